import { expect, test } from 'vitest';
import { useApp } from '../support/app.ts';
import { tinySpec, visits } from '../support/shop.ts';

process.env.FANFOLD_PIECE_BYTES = '20000';
const app = useApp();
const query = async (pipeline, sql) => (await app.ok('POST', `pipelines/${pipeline}/query`, { sql })).rows;
const dayOf = (day) => new Date(Date.UTC(2024, 0, 1 + day)).toISOString().slice(0, 10);
/** Two visits a day through 2024. */
const year = visits(732).map((row, index) => ({ ...row, day: dayOf(index >> 1) }));

function timedSpec(name, changes) {
  const spec = tinySpec(name, {}, changes);
  return { ...spec, columns: { ...spec.columns, day: 'timestamp' } };
}

test.each([
  ['split-by-time', { by: 'day' }],
  ['split-at-random', {}],
])('a window ends where the data ends, and accounts for the rows outside it: %s', async (name, split) => {
  const strays = ['2088-01-24', '2001-01-01', ''].map((day) => ({ ...year[0], day }));
  const spec = timedSpec(name, { split, data: { window: { by: 'day', last: '3 months' } } });
  const { rows, window, warnings } = await app.train(spec, { 'a.csv': [...strays, ...year] });
  expect(window).toEqual({ by: 'day', from: Date.UTC(2024, 9, 1), to: Date.UTC(2024, 11, 31) });
  expect(rows).toMatchObject({ read: 735, outsideWindow: 735 - 2 * 92 });
  expect(rows.train + rows.test).toBe(2 * 92);
  if (split.by) expect(rows.test).toBe(46);
  expect(warnings.join('\n')).toMatch(/ends at 2024-12-31, and leaves out 1 later row[\s\S]*1 row with no time/);
  expect(await query(name, 'SELECT min(day)::DATE::TEXT, count(*)::INT FROM data')).toEqual([['2024-10-01', 2 * 92]]);
});

test('a window needs a timestamp', async () => {
  const { body } = await app.request(
    'PUT',
    'pipelines/ages',
    timedSpec('ages', { data: { window: { by: 'age', last: '1 day' } } }),
  );
  expect(body.detail).toBe('data.window.by: "age" is not a timestamp.');
});

test('under split.refit the served model knows the latest rows, and the figures are from one that did not', async () => {
  const rows = year.map((row, index) => (index >= 600 ? { ...row, region: 'new town', spent: 500 } : row));
  const train = (name, refit) => app.train(timedSpec(name, { split: { by: 'day', refit } }), { 'a.csv': rows });
  const predict = async (name) =>
    (await app.ok('POST', `pipelines/${name}/predict`, { rows: [rows.at(-1)] })).predictions[0].amount_prediction;
  const [plain, refitted] = [await train('plain', false), await train('refitted', true)];
  expect(refitted.targets.amount.models.linear.test).toEqual(plain.targets.amount.models.linear.test);
  expect(await predict('plain')).toBeLessThan(100);
  expect(await predict('refitted')).toBeGreaterThan(450);

  const { gate } = await train('refitted', true);
  expect(gate.compared.targets.amount.challenger).toBe(plain.targets.amount.models.linear.test.rmse);
});

test('test rows with copies in training are warned of, until split.key keeps the copies together', async () => {
  const rows = Array(3).fill(visits(150)).flat();
  const copies = expect.stringMatching(/of the test rows have a copy among the training rows.*split\.key/);
  expect((await app.train(tinySpec('copied'), { 'a.csv': rows })).warnings).toEqual([copies]);
  expect(
    (await app.train(tinySpec('copied', {}, { features: ['region', 'age'], split: { key: 'minutes' } }))).warnings,
  ).toEqual([]);
  const data = { train: ['a.csv'], test: ['b.csv'] };
  expect(
    (await app.train(tinySpec('repeated', {}, { data }), { 'a.csv': visits(200), 'b.csv': visits(200) })).warnings,
  ).toEqual([copies]);
});

test('a run that the first release began keeps none of what that stored', async () => {
  const calm = await app.train(tinySpec('fresh'), { 'a.csv': visits(200) });
  const pause = app.pauseAt('countInputs');
  const route = await app.startRun(tinySpec('resumed'), { 'a.csv': visits(200) });
  await pause.reached();
  const run = route.split('/').at(-1);
  const left = [
    ...['models/amount/linear.json', 'details.json', 'references.json', 'trained.bin', 'rows/part-000007.parquet'].map(
      (name) => `models/resumed/artifacts/${run}/${name}`,
    ),
    ...['ingestFile/0.json', 'fitFold/0.json', 'description.json', 'shards/0-0.arrow'].map(
      (name) => `work/resumed/runs/${run}/${name}`,
    ),
  ];
  for (const path of left) await app.upload(path, '{"formatVersion":1}');
  pause.release();
  expect((await app.settled(route)).body.summary.targets.amount.models.linear.test).toEqual(
    calm.targets.amount.models.linear.test,
  );
  expect(await query('resumed', 'SELECT count(*)::INT FROM data')).toEqual([[200]]);
  expect(await app.ok('GET', 'pipelines/resumed/versions/1/report')).toContain('Coefficients of linear');
});
