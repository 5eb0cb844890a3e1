import { describe, expect, test } from 'vitest';
import { useApp } from '../support/app.ts';
import { dice, repeat, sigmoid } from '../support/synthetic.ts';

const app = useApp();

/** Synthetic: a smooth part that suits a line, a step that suits trees, and noise that grows with `risk`. */
function rowsFrom(count, seed) {
  const { normal, uniform } = dice(seed);
  return repeat(count, () => {
    const [a, b, c, d, risk] = [normal(), normal(), normal(), normal(), uniform()].map((x) => Number(x.toFixed(3)));
    const signal = 2 * (a + b + c) + 3 * (Math.abs(d) > 0.7);
    const amount = Number((signal + (0.2 + 2 * risk) * normal()).toFixed(3));
    const claims = Math.floor(-Math.log(1 - uniform()) * Math.exp(a / 2));
    return { a, b, c, d, risk, amount, claims, rare: Number(uniform() < sigmoid(0.7 * signal - 5)) };
  });
}

const features = ['a', 'b', 'c', 'd', 'risk'];
const columns = Object.fromEntries([...features, 'amount', 'claims', 'rare'].map((name) => [name, 'number']));
const gbt = { algorithm: 'gbt', params: { numTrees: 60, maxDepth: 4 } };
const blend = { algorithm: 'blend' };
const specOf = (name, targets, changes) => ({ name, columns, features, targets, ...changes });
const files = { data: { train: ['train.csv'], test: ['test.csv'] } };
const [training, testing] = [rowsFrom(3000, 1), rowsFrom(1500, 2)];
const shareOf = (rows, holds) => rows.filter(holds).length / rows.length;

describe('a blend, an interval and a threshold', () => {
  const targets = {
    y: { task: 'regression', label: 'amount', interval: 0.9, models: { line: { algorithm: 'linear' }, gbt, blend } },
    hit: {
      task: 'classification',
      label: 'rare = 1',
      metric: 'f1',
      threshold: 'f1',
      models: { logistic: { algorithm: 'logistic' }, gbt, blend },
    },
  };
  let summary = null;

  test('are chosen out of fold, whatever the test rows hold', async () => {
    summary = await app.train(specOf('mixed', targets, files), { 'train.csv': training, 'test.csv': testing });
    const { best, models, interval } = summary.targets.y;
    expect(best).toBe('blend');
    expect(Object.keys(models.blend.weights)).toEqual(['line', 'gbt']);
    expect(models.blend.test.rmse).toBeLessThan(Math.min(models.line.test.rmse, models.gbt.test.rmse));
    expect(Math.abs(interval.testCoverage - 0.9)).toBeLessThan(0.03);

    const other = await app.train(specOf('other', targets, files), {
      'train.csv': training,
      'test.csv': rowsFrom(50, 3),
    });
    const chosen = ({ targets }) =>
      Object.values(targets).map(({ best, models }) => [
        best,
        Object.values(models).map((m) => [m.weights, m.threshold, m.cvMean]),
      ]);
    expect(chosen(other)).toEqual(chosen(summary));
  });

  test('give the scores that were measured, in a file and online alike', async () => {
    const { scores, metrics } = await app.score('mixed', testing);
    const { y, hit } = summary.targets;
    expect(metrics).toEqual({ y: y.models[y.best].test, hit: hit.models[hit.best].test });
    const rows = scores.map((row) => ({ ...row, width: row.y_upper - row.y_lower }));
    expect(shareOf(rows, (row) => +row.y_lower <= +row.amount && +row.amount <= +row.y_upper)).toBeCloseTo(
      y.interval.testCoverage,
      3,
    );
    const meanWidth = (some) => some.reduce((total, { width }) => total + width, 0) / some.length;
    expect(meanWidth(rows.filter(({ risk }) => risk > 0.8))).toBeGreaterThan(
      1.5 * meanWidth(rows.filter(({ risk }) => risk < 0.2)),
    );

    const { threshold } = hit.models[hit.best];
    expect(threshold).toBeLessThan(0.45);
    expect(rows.filter((row) => (row.hit_prediction === 'true') !== row.hit_probability > threshold)).toEqual([]);

    const { predictions } = await app.ok('POST', 'pipelines/mixed/predict', {
      rows: testing.slice(0, 1),
      explain: true,
    });
    const [{ explanation, ...online }] = predictions;
    for (const name of ['y_prediction', 'y_lower', 'y_upper', 'hit_probability'])
      expect(online[name]).toBeCloseTo(+scores[0][name], 6);
    expect(Object.values(explanation.y.contributions).reduce((a, b) => a + b, explanation.y.base)).toBeCloseTo(
      online.y_prediction,
      9,
    );
  });

  test('show in the report, and pass the gate against themselves', async () => {
    const page = await app.ok('GET', 'pipelines/mixed/versions/1/report');
    for (const text of ['What blend is made of', 'The 90% interval covers', 'above a probability of'])
      expect(page).toContain(text);
    const { gate } = await app.train(specOf('mixed', targets, files));
    const { hit } = summary.targets;
    expect(gate.compared.targets.hit.challenger).toBe(hit.models[hit.best].test.f1);
    expect(gate.promoted).toBe(true);
  });
});

test('a loss sets the metric and the baseline, and the model minimises it', async () => {
  const models = { gbt };
  const { targets } = await app.train(
    specOf('losses', {
      count: { task: 'regression', label: 'claims', loss: 'poisson', models },
      high: { task: 'regression', label: 'amount', loss: 'quantile', quantile: 0.9, models },
    }),
    { 'a.csv': training },
  );
  expect([targets.count.metric, targets.high.metric]).toEqual(['poissonDeviance', 'quantileLoss']);
  for (const { metric, models, baseline } of Object.values(targets))
    expect(models.gbt.test[metric]).toBeLessThan(baseline[metric]);
  const { scores, metrics } = await app.score('losses', testing);
  expect(shareOf(testing, (row) => row.amount <= targets.high.baselineOutput[0])).toBeCloseTo(0.9, 1);
  expect(shareOf(scores, (row) => +row.amount <= +row.high_prediction)).toBeCloseTo(0.9, 1);
  expect(metrics.count.poissonDeviance).toBeGreaterThan(0);
});

test.each([
  [
    { task: 'regression', label: 'amount', loss: 'poisson' },
    /^a\.csv, row \d+: the label of "y" is -[\d.]+, .*"filter"/,
  ],
  [{ task: 'classification', label: 'least(claims, 2)', threshold: 0.3 }, /^targets\.y\.threshold: .*"positive"/],
])('a target that its rows do not suit is refused: %j', async (target, message) => {
  const spec = specOf(target.task, { y: { ...target, models: { gbt } } });
  expect((await app.tryToTrain(spec, { 'a.csv': training.slice(0, 200) })).body.detail).toMatch(message);
});
