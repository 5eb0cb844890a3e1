import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterEach, expect, test } from 'vitest';
import { connect } from '../../src/store/connect.ts';

const content = Buffer.from('0123456789');
const server = createServer();
afterEach(() => {
  server.closeAllConnections();
  server.close().removeAllListeners('request');
});

function serveContent({ headers }, response, most = content.length) {
  const start = Number(/\d+/.exec(headers['x-ms-range'] ?? '0')[0]);
  response.writeHead(start > 0 ? 206 : 200, { etag: '"1"', 'content-length': content.length - start });
  response.write(content.subarray(start, most));
  if (most === content.length) response.end();
}

/** A blob service that gives these answers in turn, and then the content. */
async function answering(answers, patience) {
  const seen = { requests: 0 };
  server.on('request', (request, response) => (answers[seen.requests++] ?? serveContent)(request, response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const blobs = await connect(`http://127.0.0.1:${server.address().port}/devstoreaccount1`, { patience });
  return { blobs, seen };
}
const status = (code) => (_request, response) => response.writeHead(code).end();

test('a call outlasts throttling and broken connections', async () => {
  const drop = (request) => request.socket.destroy();
  const { blobs, seen } = await answering([status(503), status(429), status(500), drop, status(503)]);
  expect([await blobs.read('c/a'), seen.requests]).toEqual([content, 6]);
});

test('throttling without end is reported', async () => {
  const { blobs } = await answering(Array(100).fill(status(503)), { busyMs: 100 });
  await expect(blobs.read('c/a')).rejects.toMatchObject({ statusCode: 503 });
});

test('a refusal is not tried again', async () => {
  const { blobs, seen } = await answering([status(403)]);
  await expect(blobs.read('c/a')).rejects.toMatchObject({ statusCode: 403 });
  expect(seen.requests).toBe(1);
});

test('an answer that never comes is asked for again, and one that stalls is resumed', async () => {
  const stall = (request, response) => serveContent(request, response, 4);
  const { blobs } = await answering([() => undefined, stall], { stallMs: 300 });
  expect(await blobs.read('c/a')).toEqual(content);
});

test('silence without end is reported', async () => {
  const { blobs } = await answering([() => undefined], { stallMs: 50, busyMs: 0 });
  await expect(blobs.read('c/a')).rejects.toThrow(/did not answer/);
});

test('where nothing listens, the patience for throttling is not spent', async () => {
  const { blobs } = await answering([], { busyMs: Number.POSITIVE_INFINITY, absentMs: 50 });
  await once(server.close(), 'close');
  await expect(blobs.read('c/a')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
});
