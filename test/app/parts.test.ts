import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { resultsOf, useApp } from '../support/app.ts';
import { faultyProxy } from '../support/faulty-proxy.ts';
import { shopSpec, tinySpec, visits } from '../support/shop.ts';

const proxy = faultyProxy();
const app = useApp({ through: proxy.before });
afterEach(() => vi.unstubAllEnvs());

const gbt = { algorithm: 'gbt', params: { numTrees: 6, maxDepth: 3, learningRate: 0.4 } };
const targets = {
  buys: {
    task: 'classification',
    label: 'spent > 0',
    models: { logistic: { algorithm: 'logistic', params: { regParam: 0.01 } }, gbt },
  },
  amount: {
    task: 'regression',
    label: 'spent',
    interval: 0.8,
    models: {
      linear: { algorithm: 'linear' },
      forest: { algorithm: 'random-forest', params: { numTrees: 7 } },
      exact: { algorithm: 'exact-forest', params: { numTrees: 2, maxDepth: 2 } },
    },
  },
};
const files = { 'a.csv': visits(1200), 'b.csv': visits(600, 2) };

/** Trains, and gives all that must not depend on faults, workers or pieces. */
async function everything(name, settings = {}) {
  for (const [setting, value] of Object.entries({ FANFOLD_TASK_ROWS: '400', ...settings })) vi.stubEnv(setting, value);
  const summary = await app.train(shopSpec(name, { targets, folds: 2, split: { test: 0.4 } }), files);
  const folder = `models/${name}/artifacts/${summary.run}/models/`;
  const models = await Promise.all(
    (await app.names(folder)).map(async (model) => String(await app.blobs.read(folder + model))),
  );
  return { ...resultsOf(summary), parts: summary.parts, sample: summary.sample, models };
}

describe('more rows than a task holds', () => {
  let calm = null;
  beforeAll(async () => {
    calm = await everything('calm');
  });

  test('are all learned from and all measured on, and the run says what used a sample', async () => {
    const whole = await everything('whole', { FANFOLD_TASK_ROWS: '' });
    expect([whole.parts, calm.parts]).toEqual([1, 3]);
    expect(calm.rows).toEqual(whole.rows);
    expect(calm.sample.train).toBeLessThanOrEqual(400);
    const figure = ({ targets }, target, model, metric) => targets[target].models[model].test[metric];
    expect(figure(calm, 'amount', 'linear', 'rmse')).toBeCloseTo(figure(whole, 'amount', 'linear', 'rmse'), 9);
    expect(figure(calm, 'buys', 'logistic', 'logLoss')).toBeCloseTo(figure(whole, 'buys', 'logistic', 'logLoss'), 4);
    expect(calm.targets.amount.models.exact.rowsLearned).toBe(calm.sample.train);
    expect(calm.warnings).toEqual([
      expect.stringMatching(/^amount\/exact: it learned from \d+ of the [\d,]+ training rows\. exact-forest cannot/),
    ]);
    expect(await app.ok('GET', 'pipelines/calm/versions/1/report')).toContain('divided into 3 parts');
    const { rows } = await app.ok('POST', 'pipelines/calm/query', { sql: 'SELECT count(*)::INT FROM data' });
    expect(rows).toEqual([[1800]]);
  });

  test('give the same bytes with small pieces, when every activity runs twice at once and storage fails', async () => {
    const random = seededRandom(7);
    proxy.fault = () =>
      random() < 0.02 ? ['refuse', 'drop', 'lose-answer', 'cut'][Math.floor(4 * random())] : undefined;
    const together = async (_name, run) => {
      const both = [run(), run()];
      await Promise.allSettled(both);
      return Promise.any(both);
    };
    const stormy = await app
      .interfering(together, () => everything('stormy', { FANFOLD_PIECE_BYTES: '12000' }))
      .finally(() => {
        proxy.fault = () => undefined;
      });
    expect(proxy.faults).toBeGreaterThan(10);
    expect(stormy).toEqual(calm);
  }, 240_000);

  test('spell a level in the same way, whatever the pieces', async () => {
    // Most rows have capitals, but most pieces have more rows without.
    const rows = visits(1800).map((row, index) =>
      index < 600 || index % 5 < 2 ? { ...row, region: row.region.toUpperCase() } : row,
    );
    const modelOf = async (name, pieceBytes) => {
      vi.stubEnv('FANFOLD_TASK_ROWS', '400');
      vi.stubEnv('FANFOLD_PIECE_BYTES', pieceBytes);
      const { run } = await app.train(tinySpec(name), { 'a.csv': rows });
      return app.json(`models/${name}/artifacts/${run}/models/amount/linear.json`);
    };
    expect(await modelOf('cut', '12000')).toEqual(await modelOf('uncut', ''));
  });

  test('keep a class that the sample lacks, pass the gate, and refit across the test rows too', async () => {
    vi.stubEnv('FANFOLD_TASK_ROWS', '200');
    const rows = visits(700).map((row, index) => ({ ...row, region: index < 4 ? `rare ${index}` : row.region }));
    const town = { task: 'classification', label: 'region', models: { logistic: targets.buys.models.logistic } };
    const data = { train: ['a.csv'], test: ['t.csv'] };
    const changes = { data, features: ['age', 'minutes'], split: { refit: true } };
    const spec = tinySpec('rare', {}, changes);
    spec.targets.town = town;
    const first = await app.train(spec, { 'a.csv': rows, 't.csv': visits(300, 2) });
    expect(first.targets.town.classes.names).toHaveLength(7);
    expect(first.warnings).toContainEqual(expect.stringMatching(/class "rare \d" has no training row in the sample/));
    expect(Object.values(first.targets).map(({ refitted }) => refitted)).toEqual([true, true]);
    const second = await app.train(tinySpec('rare', {}, { ...changes, targets: spec.targets }), {
      't.csv': visits(300, 3),
    });
    expect(second.gate.compared.rows).toBe(150);
  });
});

test('a sample without weight is not mistaken for all the training rows', async () => {
  vi.stubEnv('FANFOLD_TASK_ROWS', '100');
  const spec = tinySpec('light', {}, { features: ['minutes'] });
  spec.targets.amount.weight = '(age = 99)::INT';
  const rows = visits(700).map((row, index) => (index === 1 ? { ...row, age: 99 } : row));
  const { body } = await app.tryToTrain(spec, { 'a.csv': rows });
  expect(body.detail).toMatch(/weight is 0 for every row of the first of \d parts.*"filter"/);
});

test.each([
  [
    'trees',
    { FANFOLD_MEMORY_MB: '500' },
    { algorithm: 'random-forest', params: { numTrees: 5000, maxDepth: 30 } },
    /fewer or shallower trees/i,
  ],
  [
    'rows',
    { FANFOLD_TASK_ROWS: '5' },
    { algorithm: 'linear' },
    /more than 256 parts of 5\. Set split\.sample to 0\.\d+, or raise FANFOLD_TASK_ROWS/,
  ],
  ['memory', { FANFOLD_MEMORY_MB: '340' }, { algorithm: 'linear' }, /FANFOLD_MEMORY_MB\)\. Raise that setting/],
])(
  'a run that no division would help is refused with the remedy for its cause: %s',
  async (name, settings, model, remedy) => {
    for (const [setting, value] of Object.entries(settings)) vi.stubEnv(setting, value);
    const spec = shopSpec(name, { targets: { y: { task: 'regression', label: 'spent', models: { model } } } });
    const { status, body } = await app.tryToTrain(spec, { 'a.csv': visits(3000) });
    expect([status, body.detail]).toEqual([413, expect.stringMatching(remedy)]);
  },
);
