import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { principalOf } from '../../functions/principal.ts';
import { Client, Unreachable } from '../../src/cli/client.ts';
import { tokenSource } from '../../src/cli/token.ts';
import { InputError } from '../../src/core/errors.ts';

const servers = [];
afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
  vi.unstubAllEnvs();
});

const answer =
  (status, body, headers = {}) =>
  (response) =>
    response.writeHead(status, { connection: 'close', ...headers }).end(JSON.stringify(body));
const ok = answer(200, { done: true });
const hangUp = (response) => response.destroy();
const breakOff = (response) => response.writeHead(200, { 'content-length': 99 }).write('{', () => response.destroy());

/** A server that gives these answers in turn, and the last for ever; and a client whose pauses take no time. */
async function scripted(answers, options = {}) {
  const requests = [];
  const pauses = [];
  const server = createServer((request, response) => {
    answers[Math.min(requests.push(request), answers.length) - 1](response);
  }).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  const { port } = server.address();
  const pause = async (milliseconds) => pauses.push(milliseconds);
  const client = new Client(`http://127.0.0.1:${port}`, 'key', { patienceMs: 600_000, pause, ...options });
  return { client, requests, pauses, server, port };
}
const sum = (values) => values.reduce((total, value) => total + value, 0);

describe('while the app restarts', () => {
  test('a job is followed through minutes of what the platform answers', async () => {
    const outage = [hangUp, breakOff, ...Array(20).fill(answer(503)), answer(502), answer(404)];
    const told = [];
    const { client, pauses } = await scripted([answer(202, {}), ...outage, ok], { tell: (line) => told.push(line) });
    expect(await client.follow('job', () => undefined)).toEqual({ done: true });
    expect(sum(pauses)).toBeGreaterThan(180_000);
    expect(told).toHaveLength(1);
  });

  test('patience ends, and says where the job is', async () => {
    const { client, pauses } = await scripted([answer(202, {}), answer(503)]);
    const error = await client.follow('job', () => undefined).catch((error) => error);
    expect(error).toBeInstanceOf(Unreachable);
    expect(error.message).toMatch(/not cancelled; see http.*\/api\/job/);
    expect(sum(pauses)).toBeLessThan(601_000);
  });

  test('a run is asked for again under the same idempotency key, and the next under another', async () => {
    const { client, requests } = await scripted([ok, hangUp, ok]);
    await client.json('GET', 'health');
    for (const _ of [1, 2]) await client.json('POST', 'pipelines/p/runs', {});
    const [lost, repeated, next] = requests.slice(1).map(({ headers }) => headers['idempotency-key']);
    expect(repeated).toBe(lost);
    expect(next).not.toBe(lost);
  });

  test('a rollback whose answer is lost is not repeated', async () => {
    const { client, requests } = await scripted([ok, hangUp, ok]);
    await client.json('GET', 'health');
    await expect(client.json('POST', 'pipelines/p/rollback', {})).rejects.toThrow('Cannot reach');
    expect(requests).toHaveLength(2);
  });

  test('a rollback that found the port closed is repeated', async () => {
    const app = await scripted([ok], { pause: () => once(app.server.listen(app.port, '127.0.0.1'), 'listening') });
    await app.client.json('GET', 'health');
    await once(app.server.close(), 'close');
    expect(await app.client.json('POST', 'pipelines/p/rollback', {})).toEqual({ done: true });
  });
});

test.each([
  ['hangs up', hangUp],
  ['has no such route', answer(404)],
  ['redirects', answer(307, undefined, { location: '/elsewhere' })],
])('an address that has never answered and %s fails at once', async (_, first) => {
  const { client, requests } = await scripted([first, ok]);
  await expect(client.json('GET', 'health')).rejects.toThrow();
  expect(requests).toHaveLength(1);
});

test('a busy app is asked again no sooner than it says', async () => {
  const inAMinute = new Date(Date.now() + 61_000).toUTCString();
  const busy = (after) => answer(429, { detail: 'Busy.' }, { 'retry-after': after });
  const { client, pauses } = await scripted([busy('17'), busy(inAMinute), ok]);
  await client.json('POST', 'pipelines/p/rollback', {});
  expect(pauses[0]).toBe(17_000);
  expect(pauses[1]).toBeGreaterThan(30_000);
});

test("a job's own fault ends the polling, and the app's does after a few tries", async () => {
  const failed = await scripted([answer(500, { detail: 'It broke.', state: 'failed' })]);
  await expect(failed.client.follow('job')).rejects.toThrow(/^It broke\.$/);
  expect(failed.requests).toHaveLength(1);
  const faulty = await scripted([answer(500, { detail: 'Storage is down.' })]);
  await expect(faulty.client.follow('job')).rejects.toThrow('Storage is down.');
  expect(faulty.requests).toHaveLength(6);
});

test('pages keep their query', async () => {
  const { client, requests } = await scripted([answer(200, { next: 'a' }), answer(200, { next: null })]);
  await client.pages('runs?state=failed');
  expect(requests[1].url).toBe('/api/runs?state=failed&after=a');
});

describe('Entra ID', () => {
  const challenge = answer(401, undefined, { 'www-authenticate': 'Bearer realm="app"' });
  const token = async () => 'token';

  test.each([
    [answer(401), {}, 'function key'],
    [answer(401), { token }, 'function key'],
    [challenge, {}, 'Set FANFOLD_AUDIENCE'],
    [challenge, { token }, 'refused the Entra ID token'],
    [answer(403), {}, 'on a network that may reach it'],
  ])('a denial names what is missing (%#)', async (denial, options, remedy) => {
    const error = await (await scripted([denial], options)).client.json('GET', 'storage').catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(remedy);
  });

  test('a token for the audience goes with the key, and is renewed before it expires', async () => {
    const scopes = [];
    const lifetimes = [60_000, 3_600_000];
    const getToken = async (scope) => ({
      token: `token${scopes.push(scope)}`,
      expiresOnTimestamp: Date.now() + lifetimes.shift(),
    });
    const token = tokenSource({ FANFOLD_AUDIENCE: 'api://app' }, async () => ({ getToken }));
    const { client, requests } = await scripted([ok], { token });
    for (const _ of [1, 2, 3]) await client.json('GET', 'health');
    expect(requests.map(({ headers }) => headers.authorization)).toEqual([1, 2, 2].map((n) => `Bearer token${n}`));
    expect(requests[0].headers['x-functions-key']).toBe('key');
    expect(scopes[0]).toBe('api://app/.default');
  });

  test('a failed sign-in says how to sign in', async () => {
    const getToken = () => Promise.reject(new Error('AADSTS65001: no consent'));
    const token = tokenSource({ FANFOLD_AUDIENCE: 'api://app' }, async () => ({ getToken }));
    await expect(token()).rejects.toThrow(/\(AADSTS65001\).*az login --scope api:\/\/app\/\.default/);
  });

  test('no token is sought unless asked for, and none travels in the clear', () => {
    expect(tokenSource({})).toBeUndefined();
    expect(() => new Client('http://app.invalid', 'key', { token })).toThrow('only over HTTPS');
  });

  test("a caller is named only while the platform's authentication is on", () => {
    const id = { 'x-ms-client-principal-id': '42' };
    const user = { headers: new Headers({ ...id, 'x-ms-client-principal-name': 'ada@example.com' }) };
    expect(principalOf(user)).toBeUndefined();
    vi.stubEnv('WEBSITE_AUTH_ENABLED', 'True');
    expect(principalOf(user)).toBe('ada@example.com');
    expect(principalOf({ headers: new Headers(id) })).toBe('42');
  });
});
