// The host's front door: who may ask, and which function answers.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { problem } from '../api/problem.ts';
import { limits } from '../core/limits.ts';
import { invoke, type RegisteredFunction, type Surroundings } from './runtime.ts';
import type { Triggers } from './triggers.ts';

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
}

interface HttpOutput {
  statusCode?: string;
  headers: Record<string, string>;
  body?: { bytes?: Uint8Array };
}

/** Any web page can send requests to loopback, also by pointing a name of its own at it. */
export function comesFromElsewhere({ headers }: IncomingMessage): boolean {
  const { host = '', origin, 'sec-fetch-site': site = 'none' } = headers;
  const ownHost = /^(127\.0\.0\.1|localhost)(:\d+)?$/i.test(host);
  return (
    !ownHost || (origin !== undefined && origin !== `http://${host}`) || (site !== 'none' && site !== 'same-origin')
  );
}

/** Keeps only a little more than the app accepts: enough for it to refuse the request in its own words. */
export async function readBody(request: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if (size <= limits.requestBytes) chunks.push(chunk);
    size += chunk.length;
  }
  return Buffer.concat(chunks);
}

function holdsKey(request: IncomingMessage, url: URL, key: string): boolean {
  const offered = String(request.headers['x-functions-key'] ?? url.searchParams.get('code') ?? '');
  const hash = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(hash(offered), hash(key));
}

export function createGateway(
  functions: RegisteredFunction[],
  surroundings: Surroundings,
  key: string | undefined,
  triggers: Triggers,
): (request: IncomingMessage, url: URL) => Promise<Reply> {
  const routes = functions
    .filter(({ trigger }) => trigger.type === 'httpTrigger')
    .map(({ name, trigger }) => {
      const pattern = String(trigger.route)
        .replaceAll('.', '\\.')
        .replace(/\{(\w+)\}/g, '(?<$1>[^/]+)');
      return { ...trigger, name, pattern: new RegExp(`^/api/${pattern}/?$`, 'i') };
    });

  return async (request, url) => {
    const { method = 'GET', headers } = request;
    const onPath = routes.filter(({ pattern }) => pattern.test(url.pathname));
    const route = onPath.find(({ methods }) => methods?.includes(method));
    if (key !== undefined && route?.authLevel !== 'anonymous' && !holdsKey(request, url, key)) {
      return problem(401, 'Give the function key in the x-functions-key header, or as ?code=.');
    }
    // As on the real host, this runs a timer's function now.
    const timer = method === 'POST' && triggers.timers.find(({ name }) => url.pathname === `/admin/functions/${name}`);
    if (timer) return triggers.fireTimer(timer.name).then(() => ({ status: 202 }));
    if (onPath.length === 0) return problem(404, 'There is no such route. See /api/index and /api/openapi.json.');
    if (!route) {
      const allow = onPath.flatMap(({ methods }) => methods ?? []).join(', ');
      const refusal = problem(405, `This route takes ${allow}.`);
      return { ...refusal, headers: { ...refusal.headers, allow } };
    }
    const params = { ...route.pattern.exec(url.pathname)?.groups };
    const http = { method, url: url.href, headers, params, body: { bytes: await readBody(request) } };
    const output = (await invoke(surroundings, route.name, { http }))?.http as HttpOutput;
    return { status: Number(output.statusCode ?? 200), headers: output.headers, body: output.body?.bytes };
  };
}
