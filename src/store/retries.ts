// The SDK's own policy has one budget for every fault and no clock, so this takes its place.
import { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { HttpOperationResponse, RequestPolicy, RequestPolicyFactory, WebResource } from '@azure/storage-blob';

export interface Patience {
  /** How long a call goes on trying while storage is busy or connections break. */
  busyMs: number;
  /** The same, where nothing listens at the address: waiting seldom cures that. */
  absentMs: number;
  /** How long an answer may be silent before its connection counts as broken. */
  stallMs: number;
}

const defaults: Patience = { busyMs: 90_000, absentMs: 1000, stallMs: 30_000 };

const FIRST_DELAY_MS = 50;
const LONGEST_DELAY_MS = 10_000;
/** A request gets more time for its body, as if it were sent at this rate. */
const SLOWEST_BYTES_PER_MS = 20;

const busyStatuses = [408, 429, 500, 502, 503, 504];
const absentCodes = ['ECONNREFUSED', 'ENOTFOUND'];
const brokenCodes = /^(ECONN|ETIMEDOUT|EPIPE|EAI_AGAIN|E(HOST|NET)UNREACH|REQUEST_SEND_ERROR|PARSE_ERROR)/;

function budgetFor(error: unknown, { busyMs, absentMs }: Patience): number {
  const { statusCode = 0, code = '' } = error as { statusCode?: number; code?: string };
  if (absentCodes.includes(code)) return absentMs;
  return busyStatuses.includes(statusCode) || (statusCode < 400 && brokenCodes.test(code)) ? busyMs : 0;
}

function watchForStall(body: IncomingMessage, stallMs: number): void {
  body.setTimeout(stallMs, () => {
    if (body.complete) return;
    // With bytes waiting, it is the reader that is slow.
    if (body.readableLength > 0) return void body.setTimeout(stallMs);
    // The SDK resumes a download after an error, but not after a closed connection.
    if (body.listenerCount('error') > 0) body.emit('error', new Error('The download stalled.'));
    body.destroy();
  });
}

async function attempt(next: RequestPolicy, request: WebResource, stallMs: number): Promise<HttpOperationResponse> {
  const allowedMs = stallMs + Number(request.headers.get('content-length') ?? 0) / SLOWEST_BYTES_PER_MS;
  const stalled = new AbortController();
  const timer = setTimeout(() => stalled.abort(), allowedMs);
  request.abortSignal = stalled.signal;
  try {
    const response = await next.sendRequest(request);
    const body = response.readableStreamBody;
    if (body instanceof IncomingMessage && !body.complete) watchForStall(body, stallMs);
    return response;
  } catch (error) {
    if (!stalled.signal.aborted) throw error;
    throw Object.assign(new Error(`Storage did not answer within ${Math.round(allowedMs / 1000)} s.`), {
      code: 'ETIMEDOUT',
    });
  } finally {
    clearTimeout(timer);
  }
}

/** Tries each call again, at random and growing intervals, so that many workers do not return at once. */
export function retryPolicy(chosen: Partial<Patience> = {}): RequestPolicyFactory {
  const patience = { ...defaults, ...chosen };
  return {
    create: (next) => ({
      async sendRequest(request) {
        const began = Date.now();
        for (let delayMs = FIRST_DELAY_MS; ; delayMs = Math.min(2 * delayMs, LONGEST_DELAY_MS)) {
          try {
            return await attempt(next, request, patience.stallMs);
          } catch (error) {
            if (Date.now() - began >= budgetFor(error, patience)) throw error;
          }
          await sleep(delayMs * (0.5 + Math.random() / 2));
        }
      },
    }),
  };
}
