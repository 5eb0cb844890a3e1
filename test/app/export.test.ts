import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { runOnnx, worstError } from '../export/runtime.ts';
import { times } from '../learn/trees/support.ts';
import { useApp } from '../support/app.ts';
import { fanfold, runCommand, scratchFolder } from '../support/command.ts';
import { tableOf } from '../support/tables.ts';

const app = useApp();
const { path } = scratchFolder();

const rows = times(400, (i) => {
  const [x, colour, isGlad] = [(i * 37) % 101, ['Red', 'green', 'blue'][i % 3], i % 7 < 3];
  const price = 50 + x + (colour === 'Red' ? 30 : 0) + (i % 11);
  return { x, colour, note: `${isGlad ? 'lovely' : 'awful'} item ${i}`, price, glad: isGlad ? 'yes' : 'no' };
});
const gbt = { algorithm: 'gbt', params: { numTrees: 10 } };
const plain = ['x', 'colour', 'half'];
const spec = {
  name: 'goods',
  columns: { x: 'number', colour: 'category', note: 'text', price: 'number', glad: 'category' },
  derive: { half: 'x / 2' },
  features: [...plain, 'note'],
  folds: 2,
  targets: {
    cost: {
      task: 'regression',
      label: 'price',
      interval: 0.8,
      models: { gbt: { ...gbt, formula: `~ ${plain.join(' + ')}` } },
    },
    mood: {
      task: 'classification',
      label: 'glad',
      threshold: 0.4,
      models: { words: gbt, plain: { ...gbt, formula: `~ ${plain.join(' + ')}` } },
    },
  },
};

beforeAll(async () => {
  const csv = [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n');
  expect((await app.settled(await app.startRun(spec, { 'goods.csv': csv }))).status).toBe(200);
}, 200_000);

const exporting = (...args) => ['export', 'goods', '--out', path('goods.onnx'), '--url', app.host.url, ...args];

test('refuses a model of text by name, and names the best that can be exported', async () => {
  const { status, stderr } = await runCommand(exporting());
  expect(status).toBe(2);
  expect(stderr).toMatch(/"words" of "mood" cannot be exported: it reads the text "note".*--model mood:plain/s);
});

test('writes a graph that answers as the predict route does, and says what to derive', async () => {
  const answer = await fanfold(exporting('--model', 'mood:plain'));
  expect(answer).toMatchObject({ version: 1, models: { cost: 'gbt', mood: 'plain' }, derived: ['half'] });
  const graph = readFileSync(path('goods.onnx'));
  expect(graph.toString('latin1')).toMatch(/fanfold\.derive..\{"half":"x \/ 2"\}/s);

  const some = [...rows.slice(0, 30), { x: null, colour: 'violet', note: 'new' }];
  const { predictions } = await app.ok('POST', 'pipelines/goods/predict', { rows: some, models: 'all' });
  const columns = Object.fromEntries(['x', 'colour', 'note'].map((name) => [name, some.map((row) => row[name])]));
  const outputs = await runOnnx(graph, tableOf({ ...columns, half: columns.x.map((x) => x && x / 2) }));
  const ours = (name) => predictions.map((each) => each[name.replace('mood', 'mood_plain')]);
  expect(outputs.mood_prediction).toEqual(ours('mood_prediction'));
  for (const name of ['cost_prediction', 'cost_lower', 'cost_upper', 'mood_probability']) {
    expect(worstError(outputs[name], ours(name)), name).toBeLessThan(1e-5);
  }
});

test.each([
  ['versions/2/onnx', 404, /version 2/i],
  ['versions/1/onnx?models=mod:plain', 400, /no target "mod". Did you mean "mood"/],
  ['versions/1/onnx?models=mood:plan', 400, /no model "plan". Did you mean "plain"/],
  ['versions/1/onnx?models=plain', 400, /TARGET:MODEL/],
])('GET %s is a %i', async (route, status, detail) => {
  const answer = await app.request('GET', `pipelines/goods/${route}`);
  expect([answer.status, answer.body.detail]).toEqual([status, expect.stringMatching(detail)]);
});
