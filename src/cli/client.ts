import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../core/errors.ts';
import type { Progress } from '../documents/job.ts';
import { pipelineName } from '../spec/names.ts';
import { validate } from '../spec/validate.ts';
import { type Answer, exchange, NoSuchRoute, Unreachable } from './exchange.ts';

export { Unreachable };

export interface ClientOptions {
  /** Gives the Entra ID token to send. */
  token?: () => Promise<string>;
  /** How long one request may wait for an app that is restarting or busy. */
  patienceMs?: number;
  /** Hears why a request waits. */
  tell?(message: string): void;
  pause?(milliseconds: number): Promise<unknown>;
  /** Settles when the jobs under way have ended, where the app runs in this process. */
  idle?(): Promise<unknown>;
}

const DEFAULT_PATIENCE_MS = 15_000;
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 10_000;
const PROGRESS_EVERY_MS = 1000;
const MOST_FAULTY_POLLS = 5;
/** Sent twice, these do their work once: a run by its idempotency key, and a scoring by its file. */
const repeatablePosts = /\/(runs|scorings|predict|query)$/;

/** The app's HTTP API. Problem details become errors: an InputError for a 4xx. */
export class Client {
  readonly #base: string;
  readonly #key: string | undefined;
  readonly #options: ClientOptions;
  /** The path of the last request that succeeded. */
  #answered: string | undefined;

  constructor(url: string, key?: string, options: ClientOptions = {}) {
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    if (!parsed || !/^https?:$/.test(parsed.protocol)) {
      throw new InputError("--url must be the app's address, as in https://NAME.azurewebsites.net.");
    }
    if (options.token && parsed.protocol === 'http:' && !/^(127\.0\.0\.1|localhost|\[::1\])$/.test(parsed.hostname)) {
      throw new InputError('A token is sent only over HTTPS. Begin --url with https://.');
    }
    this.#base = `${parsed.origin}${parsed.pathname.replace(/(\/api)?\/*$/, '')}/api/`;
    this.#key = key ?? parsed.searchParams.get('code') ?? undefined;
    this.#options = options;
  }

  /** An address that has never answered is more likely wrong than restarting, unless it says when to come back. */
  #mayAskAgain(error: unknown, path: string, isRepeatable: boolean): boolean {
    if (error instanceof NoSuchRoute) return this.#answered === path;
    if (!(error instanceof Unreachable) || error.reason === 'faulty') return false;
    if (error.reason === 'busy' || error.retryAfterMs !== undefined) return true;
    return this.#answered !== undefined && (isRepeatable || error.reason === 'refused');
  }

  async #send(method: string, path: string, json?: unknown): Promise<Answer<Buffer>> {
    const { token, patienceMs = DEFAULT_PATIENCE_MS, tell, pause = sleep } = this.#options;
    const isRepeatable = method === 'GET' || method === 'PUT' || (method === 'POST' && repeatablePosts.test(path));
    const headers = new Headers({ 'content-type': 'application/json' });
    if (this.#key) headers.set('x-functions-key', this.#key);
    if (method === 'POST' && path.endsWith('/runs')) headers.set('idempotency-key', randomUUID());

    for (let attempt = 0, waitedMs = 0; ; attempt++) {
      if (token) headers.set('authorization', `Bearer ${await token()}`);
      const asked = Date.now();
      try {
        const answer = await exchange(this.#base + path, { method, headers, body: JSON.stringify(json) });
        this.#answered = path;
        return answer;
      } catch (error) {
        if (!this.#mayAskAgain(error, path, isRepeatable)) throw error;
        const { message, retryAfterMs = 0 } = error as Unreachable;
        const pauseMs = Math.max(retryAfterMs, Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** attempt));
        waitedMs += Date.now() - asked + pauseMs;
        if (waitedMs > patienceMs) throw error;
        if (attempt === 0) tell?.(`${message} Waiting for the app.`);
        await pause(pauseMs);
      }
    }
  }

  async json<T>(method: string, path: string, body?: unknown): Promise<T> {
    return JSON.parse((await this.#send(method, path, body)).body.toString());
  }

  async bytes(path: string): Promise<Buffer> {
    return (await this.#send('GET', path)).body;
  }

  async text(path: string): Promise<string> {
    return (await this.bytes(path)).toString();
  }

  /** Every page of a list. */
  async pages<Page>(path: string): Promise<Page[]> {
    const pages: (Page & { next: string | null })[] = [await this.json('GET', path)];
    for (let { next } = pages[0]; next !== null; { next } = pages[pages.length - 1]) {
      pages.push(await this.json('GET', `${path}${path.includes('?') ? '&' : '?'}after=${next}`));
    }
    return pages;
  }

  /** Often at first, since most jobs are short; but an app in this process says when to look. */
  #pauseBetweenPolls(elapsedMs: number, faults: number): Promise<unknown> {
    const { pause = sleep, idle } = this.#options;
    if (idle && faults === 0) return Promise.race([idle(), pause(PROGRESS_EVERY_MS)]);
    return pause(Math.min(2000, 100 + elapsedMs / 25 + 1000 * faults));
  }

  /** Polls a job until it succeeds. */
  async follow<T>(path: string, show: (progress: Partial<Progress>) => void): Promise<T> {
    const started = Date.now();
    for (let faults = 0; ; await this.#pauseBetweenPolls(Date.now() - started, faults)) {
      try {
        const { status, body } = await this.#send('GET', path);
        const job: T & Partial<Progress> = JSON.parse(body.toString());
        if (status !== 202) return job;
        faults = 0;
        show(job);
      } catch (error) {
        if (!(error instanceof Unreachable)) throw error;
        if (error.reason === 'faulty' && ++faults <= MOST_FAULTY_POLLS) continue;
        throw new Unreachable(`${error.message} The job was not cancelled; see ${this.#base}${path}.`, error.reason);
      }
    }
  }
}

/** A route of one pipeline. The name is checked first, so that it cannot be read as a path. */
export function pipelinePath(pipeline: string, rest = ''): string {
  return `pipelines/${validate(pipelineName, pipeline, [`"${pipeline}" is not a pipeline's name`])}${rest}`;
}
