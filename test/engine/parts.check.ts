// A run in parts has rounds that no other has, and an export is the one answer that is not text.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { resultsOf } from '../support/app.ts';
import { fanfold, scratchFolder } from '../support/command.ts';
import { csvOf, shopSpec, visits } from '../support/shop.ts';
import { useEngine } from './support/use-engine.ts';

const settings = { FANFOLD_TASK_ROWS: '400' };
const engine = useEngine({ settings });
const scratch = scratchFolder();
const locally = (...args) => fanfold([...args, '--home', scratch.path('home')]);

const gbt = { algorithm: 'gbt', params: { numTrees: 3, maxDepth: 3, learningRate: 0.4 } };
const targets = {
  buys: { task: 'classification', label: 'spent > 0', models: { gbt } },
  amount: { task: 'regression', label: 'spent', models: { linear: { algorithm: 'linear' } } },
};
const spec = shopSpec('parts', { targets, folds: 2, split: { test: 0.35, refit: true } });
const csv = csvOf(visits(1500));
const local = {};
let summary = null;

beforeAll(async () => {
  vi.stubEnv('FANFOLD_TASK_ROWS', settings.FANFOLD_TASK_ROWS);
  local.summary = await locally('train', scratch.write('spec.json', spec), '--data', scratch.write('a.csv', csv));
  await locally('export', spec.name, '--out', scratch.path('local.onnx'));
  summary = await engine.train(spec, { 'a.csv': csv });
});
afterAll(() => vi.unstubAllEnvs());

test('a run in parts gives the results of the local command', () => {
  expect(summary).toMatchObject({ parts: 3, promoted: true });
  expect(resultsOf(summary)).toEqual(resultsOf(local.summary));
  for (const step of ['visitPart', 'measurePart', 'revisitPart'])
    expect(engine.invoked(step, 'succeeded')).not.toEqual([]);
  expect(engine.invocations.filter(({ state }) => state === 'failed')).toEqual([]);
});

test('its export arrives byte for byte', async () => {
  const response = await fetch(`${engine.url}/api/pipelines/parts/versions/1/onnx`);
  expect(response.status).toBe(200);
  const expected = readFileSync(scratch.path('local.onnx'), 'latin1').replace(local.summary.run, summary.run);
  expect(Buffer.from(await response.arrayBuffer()).toString('latin1')).toBe(expected);
});
