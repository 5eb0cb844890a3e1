// A client that a public generator makes of openapi.json, and a program of a user's that is compiled against it.
import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { generateApi } from 'swagger-typescript-api';
import { beforeAll, expect, test } from 'vitest';
import { z } from 'zod';
import { useApp } from '../support/app.ts';
import { scratchFolder } from '../support/command.ts';
import { visits } from '../support/shop.ts';

const app = useApp({ key: 'secret' });
const { folder, path, write } = scratchFolder();

const program = `
import { Api, type RunStatus } from './api.js';

export async function drive(baseUrl: string, customFetch: typeof fetch) {
  const securityWorker = () => ({ headers: { 'x-functions-key': 'secret' } });
  const { pipelines } = new Api({ baseUrl, customFetch, securityWorker });
  await pipelines.putPipeline('shop', {
    name: 'shop',
    columns: { region: 'category', minutes: 'number', spent: 'number' },
    folds: 2,
    targets: { buys: { task: 'classification', label: 'spent > 0', models: { m: { algorithm: 'logistic' } } } },
  });
  const pause = () => new Promise((wake) => setTimeout(wake, 500));
  let run: RunStatus = (await pipelines.startRun('shop', {})).data;
  for (; run.state === 'running'; await pause()) run = (await pipelines.getRun('shop', run.run)).data;
  let scoring = (await pipelines.startScoring('shop', { container: 'datasets', blob: 'a.csv' })).data;
  for (; scoring.state === 'running'; await pause()) scoring = (await pipelines.getScoring('shop', scoring.id)).data;

  const { data: version } = await pipelines.getVersion('shop', 1);
  const { data: predicted } = await pipelines.predict('shop', { rows: [{ region: 'south', minutes: 29 }], explain: true });
  const auc: number | null | undefined = scoring.metrics?.buys.auc;
  // @ts-expect-error
  run.summary?.rows.raed;
  // @ts-expect-error
  run.state === 'finished';
  return {
    auc,
    promoted: run.summary?.promoted,
    read: version.rows.read,
    buys: predicted.predictions[0].buys_prediction,
    champion: (await pipelines.getChampion('shop')).data.champion,
    runs: (await pipelines.listRuns('shop', { limit: 1 })).data.runs.map((brief) => brief.version),
    versions: (await pipelines.listVersions('shop')).data.versions.map((brief) => brief.version),
    scored: (await pipelines.listScorings('shop')).data.scorings.map((brief) => brief.rows?.scored),
    counted: (await pipelines.query('shop', { sql: 'SELECT count(*) FROM data' })).data.rows,
  };
}`;

const described = { checkers: new Map() };
beforeAll(async () => {
  described.document = await app.ok('GET', 'openapi.json');
});

/** Checks an answer against the schema that the document gives for its route and status. */
function checkAnswer({ pathname }, method, status, body) {
  const { document, checkers } = described;
  const { paths, components } = document;
  const route = Object.keys(paths).find((own) => new RegExp(`^/api${own.replace(/{\w+}/g, '[^/]+')}$`).test(pathname));
  const { schema } = paths[route][method.toLowerCase()].responses[status].content['application/json'];
  const whole = JSON.stringify({ ...schema, $defs: components.schemas }).replaceAll('components/schemas', '$defs');
  if (!checkers.has(whole)) checkers.set(whole, z.fromJSONSchema(JSON.parse(whole)));
  expect(checkers.get(whole).safeParse(body).error, `${method} ${route}`).toBeUndefined();
}

test('a generated client type-checks and drives a run, and every answer is as described', async () => {
  const spec = structuredClone(described.document);
  await generateApi({ spec, output: folder, fileName: 'api.ts', silent: true });
  write('package.json', { type: 'module' });
  write('program.ts', program);
  write('tsconfig.json', { compilerOptions: { strict: true, target: 'es2023', module: 'nodenext', types: [] } });
  const compiler = resolve(import.meta.dirname, '../../node_modules/typescript/bin/tsc');
  const { stdout } = await promisify(execFile)(process.execPath, [compiler, '-p', folder]).catch((failure) => failure);
  expect(stdout).toBe('');

  await app.upload('datasets/shop/a.csv', visits(200));
  async function checkedFetch(url, request) {
    const response = await fetch(url, request);
    if (response.ok) checkAnswer(new URL(url), request.method, response.status, await response.clone().json());
    return response;
  }
  const { drive } = await import(path('program.js'));
  const { auc, ...results } = await drive(`${app.host.url}/api`, checkedFetch);
  expect(auc).toBeGreaterThan(0.7);
  expect(results).toEqual({
    promoted: true,
    read: 200,
    buys: true,
    champion: 1,
    runs: [1],
    versions: [1],
    scored: [200],
    counted: [[200]],
  });
});

test('every route that answers JSON says what it holds', () => {
  const operations = Object.values(described.document.paths).flatMap(Object.values);
  const isVague = ({ content }) => JSON.stringify(content?.['application/json']?.schema) === '{"type":"object"}';
  const vague = operations.filter(({ responses }) => Object.values(responses).some(isVague));
  expect(vague.map(({ operationId }) => operationId)).toEqual(['openApi']);
});
