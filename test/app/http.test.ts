import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { routes } from '../../src/api/routes.ts';
import { limits } from '../../src/core/limits.ts';
import { useApp } from '../support/app.ts';
import { tinySpec, visits } from '../support/shop.ts';

const key = 'k3y+/=';
const app = useApp({ key });
const filled = (path) => path.replace('{pipeline}', 'shop').replace(/\{\w+\}/, '1');

/** `fetch` would not let us choose these headers. */
const statusWith = (headers) =>
  new Promise((resolve, reject) => {
    request(`${app.host.url}/api/health`, { headers }, (response) => resolve(response.resume().statusCode))
      .on('error', reject)
      .end();
  });

test('every route but health wants the key', async () => {
  for (const { method, path } of Object.values(routes)) {
    for (const headers of [{}, { 'x-functions-key': 'wrong' }]) {
      const { status } = await fetch(`${app.host.url}/api/${filled(path)}`, { method, headers });
      expect([path, status]).toEqual([path, path === 'health' ? 200 : 401]);
    }
  }
});

test('requests from other sites are refused', async () => {
  expect(await statusWith({ origin: app.host.url, 'sec-fetch-site': 'same-origin' })).toBe(200);
  expect(await statusWith({ origin: 'https://elsewhere.example' })).toBe(403);
  expect(await statusWith({ 'sec-fetch-site': 'cross-site' })).toBe(403);
  expect(await statusWith({ host: 'rebound.example' })).toBe(403);
});

test('a key in the query goes along in Location; no answer holds any other secret', async () => {
  await app.train(tinySpec('shop'), { 'a.csv': visits(200) });
  const started = await fetch(`${app.host.url}/api/pipelines/shop/runs?code=${encodeURIComponent(key)}`, {
    method: 'POST',
  });
  expect(started.status).toBe(202);
  await app.host.hub.idle();
  expect((await fetch(started.headers.get('location'))).status).toBe(200);

  for (const { method, path } of Object.values(routes).filter((route) => route.method === 'GET')) {
    const { body, headers } = await app.request(method, filled(path));
    expect(JSON.stringify([body, [...headers]])).not.toMatch(/k3y|AccountKey|\/durable\/|\.js:\d+/);
  }
});

test.each(['../other/x.csv', 'a/../../other/x.csv', '/other/x.csv', 'a\\..\\..\\x.csv', '..'])(
  '%s names no blob',
  async (name) => {
    const answers = [
      await app.request('POST', 'pipelines/shop/scorings', { blob: name }),
      await app.request('POST', 'pipelines/shop/runs', { data: { train: [name] } }),
      await app.request('PUT', 'pipelines/shop', tinySpec('shop', {}, { data: { train: [name] } })),
    ];
    for (const { status, body } of answers)
      expect([status, body.detail]).toEqual([400, expect.stringContaining("inside the pipeline's folder")]);
  },
);

test('an escaped ".." is a name like any other', async () => {
  await app.upload('incoming/other/x.csv', visits(1));
  expect((await app.request('POST', 'pipelines/shop/scorings', { blob: '%2e%2e/other/x.csv' })).status).toBe(404);
});

test.each([
  ['PUT', 'pipelines/shop', '{"name": ', 400, /not valid JSON/],
  ['PUT', 'pipelines/shop', { ...tinySpec('shop'), fold: 3 }, 400, /unknown key "fold". Did you mean "folds"/],
  ['PUT', 'pipelines/shop', tinySpec('other'), 400, /"other" and the URL "shop"/],
  ['PUT', 'pipelines/shop', tinySpec('shop', {}, { features: ['spent'] }), 400, /"spent"/],
  ['PUT', 'pipelines/shop', tinySpec('shop', {}, { filter: ['agee > 1'] }), 400, /"age"/],
  ['GET', 'pipelines/Sh%2Fop', undefined, 400, /lower-case/],
  ['GET', 'pipelines/shoq', undefined, 404, /Did you mean "shop"/],
  ['GET', 'pipelines/shop/versions/77', undefined, 404, /no version 77/],
  ['GET', 'pipelines/shop/runs/none', undefined, 404, /no "none"/],
  ['GET', 'pipelines/shop/runs?limit=0', undefined, 400, /limit/],
  ['POST', 'pipelines/shop/predict', { rows: [1] }, 400, /rows\.0/],
  ['POST', 'pipelines/shop/predict', { rows: [{ a: 'x'.repeat(limits.requestBytes) }] }, 413, /limit/],
  ['POST', 'pipelines/shop/query', { sql: 'DROP TABLE data' }, 400, /SELECT/],
  ['POST', 'pipelines/shop', undefined, 405, /GET, PUT/],
  ['GET', 'nowhere', undefined, 404, /no such route/],
])('%s %s gives problem details (%#)', async (method, path, body, status, detail) => {
  const answer = await app.request(method, path, body);
  expect(answer.headers.get('content-type')).toBe('application/problem+json');
  expect(answer.body).toMatchObject({ status, title: expect.any(String), detail: expect.stringMatching(detail) });
  expect(answer.status).toBe(status);
});

test('a body that was lost on the way is refused, not read as an empty one', async () => {
  const headers = { 'x-functions-key': key, 'transfer-encoding': 'chunked' };
  const sent = request(`${app.host.url}/api/pipelines/shop/runs`, { method: 'POST', headers }).end();
  const [response] = await once(sent, 'response');
  expect([response.statusCode, (await json(response)).detail]).toEqual([
    400,
    expect.stringContaining('Content-Length'),
  ]);
});

test('openapi.json describes every route, with the schema that validates it', async () => {
  const { paths } = await app.ok('GET', 'openapi.json');
  expect(
    Object.values(paths)
      .flatMap(Object.values)
      .map(({ operationId }) => operationId)
      .sort(),
  ).toEqual(Object.keys(routes).sort());
  const { schema } = paths['/pipelines/{pipeline}/predict'].post.requestBody.content['application/json'];
  expect(schema).toMatchObject({ required: ['rows'], properties: { rows: { maxItems: limits.predictRows } } });
  expect(paths['/pipelines/{pipeline}/versions/{version}'].get.parameters.map(({ name }) => name)).toEqual([
    'pipeline',
    'version',
  ]);
});
