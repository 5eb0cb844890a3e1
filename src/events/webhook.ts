// Posts CloudEvents in structured mode, signed as the Standard Webhooks specification says.
import { createHmac } from 'node:crypto';
import type { CloudEvent } from '../documents/event.ts';

export interface Webhook {
  url: string;
  secret?: string;
}

/** `refused` may be about this one event; `unavailable` is about the receiver. */
export type Delivery = { outcome: 'delivered' } | { outcome: 'refused' | 'unavailable'; cause: string };

const ANSWER_WITHIN_MS = 10_000;
const BASE64_PREFIX = 'whsec_';
const busyStatuses = [408, 429, 502, 503, 504];

export function signature(secret: string, id: string, timestamp: string, body: string): string {
  const key = secret.startsWith(BASE64_PREFIX) ? Buffer.from(secret.slice(BASE64_PREFIX.length), 'base64') : secret;
  return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
}

/** An error's own words may hold the address, and the address a secret. */
function causeOf(error: unknown): string {
  const { name, cause } = error as { name?: string; cause?: { code?: string } };
  if (name === 'TimeoutError') return `no answer in ${ANSWER_WITHIN_MS / 1000} s`;
  return cause?.code ?? 'no request can be made to its address';
}

export async function post({ url, secret }: Webhook, event: CloudEvent): Promise<Delivery> {
  const body = JSON.stringify(event);
  const timestamp = String(Math.floor(Date.now() / 1000));
  const headers = {
    'content-type': 'application/cloudevents+json; charset=utf-8',
    'webhook-id': event.id,
    'webhook-timestamp': timestamp,
    ...(secret && { 'webhook-signature': signature(secret, event.id, timestamp, body) }),
  };
  try {
    const signal = AbortSignal.timeout(ANSWER_WITHIN_MS);
    const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal });
    await response.body?.cancel();
    if (response.ok) return { outcome: 'delivered' };
    return {
      outcome: busyStatuses.includes(response.status) ? 'unavailable' : 'refused',
      cause: `HTTP ${response.status}`,
    };
  } catch (error) {
    return { outcome: 'unavailable', cause: causeOf(error) };
  }
}
