import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../core/errors.ts';
import type { Progress } from '../documents/job.ts';
import { pipelineName } from '../spec/names.ts';
import { validate } from '../spec/validate.ts';

interface Answer<T> {
  status: number;
  body: T;
}

/** The app could not be reached, or a gateway before it gave up. Asking again may work. */
export class Unreachable extends Error {}

const MOST_MISSED_POLLS = 5;

/** The app's HTTP API. Problem details become errors: an InputError for a 4xx. */
export class Client {
  readonly #base: string;
  readonly #key: string | undefined;

  constructor(url: string, key?: string) {
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    if (!parsed || !/^https?:$/.test(parsed.protocol)) {
      throw new InputError("--url must be the app's address, as in https://NAME.azurewebsites.net.");
    }
    this.#base = `${parsed.origin}${parsed.pathname.replace(/(\/api)?\/*$/, '')}/api/`;
    this.#key = key ?? parsed.searchParams.get('code') ?? undefined;
  }

  async #send(method: string, path: string, body?: unknown): Promise<Response> {
    const headers = { 'content-type': 'application/json', ...(this.#key && { 'x-functions-key': this.#key }) };
    // A redirect would carry the key to wherever it points.
    const response = await fetch(this.#base + path, {
      method,
      headers,
      body: JSON.stringify(body),
      redirect: 'error',
    }).catch((error: Error) => {
      throw new Unreachable(`Cannot reach the app at ${this.#base}: ${messageOf(error.cause ?? error)}.`);
    });
    if (response.ok) return response;
    const { status } = response;
    if (status === 401) throw new InputError('The app wants its function key. Give it with --key or FANFOLD_KEY.');
    const { detail, state } = (await response.json().catch(() => ({}))) as { detail?: string; state?: string };
    const message = detail ?? `${this.#base + path} answered with status ${status}.`;
    if (status < 500 && status !== 429) throw new InputError(message, status === 404 ? 'not-found' : 'invalid');
    throw state ? new Error(message) : new Unreachable(message);
  }

  async #ask<T>(method: string, path: string, body?: unknown): Promise<Answer<T>> {
    const response = await this.#send(method, path, body);
    return { status: response.status, body: (await response.json()) as T };
  }

  async json<T>(method: string, path: string, body?: unknown): Promise<T> {
    return (await this.#ask<T>(method, path, body)).body;
  }

  async text(path: string): Promise<string> {
    return (await this.#send('GET', path)).text();
  }

  /** Every page of a list. */
  async pages<Page>(path: string): Promise<Page[]> {
    const pages: (Page & { next: string | null })[] = [await this.json('GET', path)];
    for (let { next } = pages[0]; next !== null; { next } = pages[pages.length - 1]) {
      pages.push(await this.json('GET', `${path}?after=${next}`));
    }
    return pages;
  }

  /** Polls a job until it succeeds: often at first, since most are short. */
  async follow<T>(path: string, show: (progress: Partial<Progress>) => void): Promise<T> {
    const started = Date.now();
    for (let missed = 0; ; await sleep(Math.min(2000, 100 + (Date.now() - started) / 40 + 1000 * missed))) {
      try {
        const { status, body } = await this.#ask<T & Partial<Progress>>('GET', path);
        if (status !== 202) return body;
        missed = 0;
        show(body);
      } catch (error) {
        if (!(error instanceof Unreachable) || ++missed > MOST_MISSED_POLLS) throw error;
      }
    }
  }
}

/** A route of one pipeline. The name is checked first, so that it cannot be read as a path. */
export function pipelinePath(pipeline: string, rest = ''): string {
  return `pipelines/${validate(pipelineName, pipeline, [`"${pipeline}" is not a pipeline's name`])}${rest}`;
}
