// One request to the app, and what its failure means.
import { InputError, messageOf } from '../core/errors.ts';

/** The app could not be reached, or could not answer. Asking again may work. */
export class Unreachable extends Error {
  /** `refused`: the request was not acted on. `lost`: it may have been. `busy` and `faulty`: the app itself said so. */
  readonly reason: 'refused' | 'lost' | 'busy' | 'faulty';
  readonly retryAfterMs: number | undefined;

  constructor(message: string, reason: Unreachable['reason'], retryAfterMs?: number) {
    super(message);
    this.reason = reason;
    this.retryAfterMs = retryAfterMs;
  }
}

/** Failures that come before any byte of the request is sent. */
const neverConnected = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'UND_ERR_CONNECT_TIMEOUT'];

function retryAfterMs(headers: Headers): number | undefined {
  const text = headers.get('retry-after') ?? '';
  const milliseconds = /^\d+$/.test(text) ? 1000 * Number(text) : Date.parse(text) - Date.now();
  return milliseconds >= 0 ? milliseconds : undefined;
}

/** The platform's sign-in challenges for a bearer token; the Functions host, which checks keys, does not. */
function denial({ status, headers }: Response, sentToken: boolean): string {
  if (status === 403) {
    const who = sentToken ? 'that it admits your account and the program that got your token, and ' : '';
    return `The platform refused the request (403). Check that the app is running, ${who}that this machine is on a network that may reach it.`;
  }
  if (!/^Bearer\b/i.test(headers.get('www-authenticate') ?? ''))
    return 'The app wants its function key. Give it with --key or FANFOLD_KEY.';
  return sentToken
    ? "The app refused the Entra ID token. Check that FANFOLD_AUDIENCE is the app's, and that you are signed in to its tenant."
    : 'The app wants an Entra ID token. Set FANFOLD_AUDIENCE to its audience, as in api://CLIENT_ID, and run "az login".';
}

function refusal(response: Response, text: string, sentToken: boolean): Error {
  const { status, headers, url } = response;
  const { detail, state } = problemIn(text);
  if (status === 401 || (status === 403 && !detail)) return new InputError(denial(response, sentToken));
  const message = detail ?? `${url} answered with status ${status}.`;
  // A job's own failure carries its state.
  if (state && status >= 500) return new Error(message);
  if (status === 429) return new Unreachable(message, 'busy', retryAfterMs(headers));
  if (status === 503) return new Unreachable(message, 'refused', retryAfterMs(headers));
  if (status >= 500 || status === 408) return new Unreachable(message, detail ? 'faulty' : 'lost');
  return status === 404 && !detail
    ? new NoSuchRoute(message)
    : new InputError(message, status === 404 ? 'not-found' : 'invalid');
}

/** A 404 from the host and not from the app: a wrong address, or a host that has not loaded its functions yet. */
export class NoSuchRoute extends InputError {
  constructor(message: string) {
    super(message, 'not-found');
  }
}

function problemIn(text: string): { detail?: string; state?: string } {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

export interface Answer<T> {
  status: number;
  body: T;
}

/** Reads the whole answer, since a connection can break in the middle of one too. */
export async function exchange(url: string, request: RequestInit & { headers: Headers }): Promise<Answer<Buffer>> {
  const broken = (error: Error): never => {
    const cause = (error.cause ?? error) as NodeJS.ErrnoException;
    const message = `Cannot reach the app at ${new URL(url).origin}: ${messageOf(cause) || cause.code}.`;
    throw new Unreachable(message, neverConnected.includes(String(cause.code)) ? 'refused' : 'lost');
  };
  // A redirect would carry the key to wherever it points.
  const response = await fetch(url, { ...request, redirect: 'manual' }).catch(broken);
  const body = Buffer.from(await response.arrayBuffer().catch(broken));
  if (response.ok) return { status: response.status, body };
  throw refusal(response, body.toString(), request.headers.has('authorization'));
}
