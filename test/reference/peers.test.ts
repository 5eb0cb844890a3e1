// The peers' results on real data, through the built command. Their figures are those of scikit-learn and XGBoost.
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect } from '../../dist/src/store/connect.js';
import { fanfold, scratchFolder, serve, until } from '../support/command.ts';
import { describeWithSharedData, shared } from '../support/shared.ts';
import { rowsOf } from '../support/shop.ts';

const shipped = (name) => JSON.parse(readFileSync(new URL(`../../pipelines/${name}.json`, import.meta.url), 'utf8'));
const near = (actual, expected, within) =>
  expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThan(within);

describeWithSharedData('results on real data', () => {
  const { path, write } = scratchFolder();
  const home = ['--home', path('home')];
  const data = (...names) => names.map((name) => shared(`data/${name}`));
  const train = (spec, ...args) => fanfold(['train', spec, '--data', ...args, ...home]);
  let server = null;
  beforeAll(async () => {
    server = await serve(path('home'));
  });
  afterAll(() => server.stop());

  test('December 2013', async () => {
    const spec = JSON.parse(readFileSync(shared('specs/december.json'), 'utf8'));
    spec.targets.tip.models.plain = { algorithm: 'linear' };
    spec.targets.tip.models.elastic = { algorithm: 'linear', params: { regParam: 0.1, elasticNetParam: 0.25 } };
    const folders = [...data('taxi-2013/december-train'), '--test', ...data('taxi-2013/december-test')];
    const { targets, rows, warnings } = await train(write('december.json', spec), ...folders);
    const [tipped, tip] = [targets.tipped.models, targets.tip.models];
    expect(rows.read).toBe(475_627 + 137_756);
    near(tipped.logistic.test.auc, 0.98508, 0.0002);
    near(tipped.logistic.test.logLoss, 0.08588, 0.0002);
    near(tipped.logistic.test.averagePrecision, 0.97383, 0.0002);
    expect(tipped.forest.test.auc).toBeGreaterThanOrEqual(0.982);
    expect(tipped.gbt.test.auc).toBeGreaterThanOrEqual(0.9858);
    near(tip.sgd.test.rmse, 1.35312, 0.005);
    near(tip.sgd.test.r2, 0.60413, 0.005);
    near(tip.plain.test.rmse, 1.33114, 0.0002);
    near(tip.elastic.test.rmse, 1.33606, 0.0002);
    expect(tip.forest.test.rmse).toBeLessThanOrEqual(0.99);
    expect(tip.gbt.test.rmse).toBeLessThanOrEqual(0.985);
    expect(warnings).toContainEqual(expect.stringContaining('"payment_type" alone nearly decides'));
  }, 400_000);

  test('census', async () => {
    const { targets, rows } = await train(
      shared('specs/census.json'),
      ...data('census/AdultCensusIncome.csv'),
      '--test',
      ...data('census/adult.test'),
    );
    const { models } = targets.high_income;
    expect(rows).toMatchObject({ train: 32_561, test: 16_281, rejected: 0 });
    near(models.two_features.test.auc, 0.72204, 0.0002);
    near(models.two_features.test.logLoss, 0.50325, 0.0002);
    expect(models.logistic.test.auc).toBeGreaterThanOrEqual(0.904);
    expect(models.forest.test.auc).toBeGreaterThanOrEqual(0.914);
    expect(models.gbt.test.auc).toBeGreaterThanOrEqual(0.926);
    const version = await (await fetch(`${server.url}/api/pipelines/census/versions/1`)).json();
    const [{ intercept, coefficients }] = version.coefficients.high_income.two_features;
    near(intercept, -3.340547, 0.0002);
    near(coefficients.age, 0.025809, 0.0002);
    near(coefficients.hours_per_week, 0.028018, 0.0002);
  });

  test.each([
    ['taxi-2013', 'taxi-2013/joined.tsv', 9890],
    ['taxi-2013-tuned', 'taxi-2013/joined.tsv', 9890],
    ['taxi-yellow', 'taxi-yellow/2016-01-open-datasets.csv', 4926],
    ['taxi-yellow', 'taxi-yellow/2018.parquet', 9702],
    ['taxi-yellow', 'taxi-yellow/2025-01.parquet', 9610],
    ['census-income', 'census/AdultCensusIncome.csv', 32_561],
  ])('%s keeps the expected rows of %s', async (pipeline, file, kept) => {
    const { rows } = await train(pipeline, ...data(file));
    expect(rows.train + rows.test).toBe(kept);
  });

  test.each([
    ['titanic.csv', 'Survived', 'auc', 0.8],
    ['housing.csv', 'median_house_value', 'r2', 0.78],
    ['winequality-white.csv', 'quality', 'r2', 0.35],
  ])('init then train works on %s', async (file, label, metric, least) => {
    const spec = await fanfold(['init', ...data(`other/${file}`), '--label', label]);
    const [{ best, models }] = Object.values(
      (await train(write('drafted.json', spec), ...data(`other/${file}`))).targets,
    );
    expect(models[best].test[metric]).toBeGreaterThan(least);
  });

  test('the months of 2019 retrain by timer, a worse model stays out, and the fares of 2025 have drifted', async () => {
    const blobs = await connect(server.storage);
    const api = async (method, route, body) =>
      (await fetch(`${server.url}/api/pipelines/months${route}`, { method, body: JSON.stringify(body) })).json();
    const spec = { ...shipped('taxi-yellow'), name: 'months', retrain: { schedule: '* * * * * *' } };
    async function afterTimer(count) {
      const done = async () => {
        await fetch(`${server.url}/admin/functions/retrain`, { method: 'POST' });
        const { runs } = await api('GET', '/runs');
        return runs.length === count && runs[0].state !== 'running' && runs[0];
      };
      return until(done, `run ${count}`, 500);
    }

    await api('PUT', '', spec);
    for (const month of [1, 2, 3, 4, 5, 6]) {
      await blobs.write(
        `datasets/months/2019-0${month}.csv`,
        readFileSync(data(`taxi-yellow/2019/2019-0${month}.csv`)[0]),
      );
      expect(await afterTimer(month)).toMatchObject({ trigger: 'timer', state: 'succeeded', version: month });
    }
    const { champion } = await api('GET', '/champion');
    expect(champion).toBeGreaterThan(1);
    await api('PUT', '', {
      ...spec,
      targets: {
        ...spec.targets,
        tip: { ...spec.targets.tip, models: { stump: { algorithm: 'gbt', params: { numTrees: 1 } } } },
      },
    });
    expect(await afterTimer(7)).toMatchObject({ state: 'succeeded', promoted: false });

    const predictions = [];
    for (const file of data('taxi-yellow/2025-01.parquet', 'taxi-yellow/2025-01.csv')) {
      const { version, warnings, drift } = await fanfold([
        'score',
        'months',
        file,
        '--out',
        path('scores.csv'),
        ...home,
      ]);
      expect(version).toBe(champion);
      expect(drift.features.find(({ name }) => name === 'fare_amount').drifted).toBe(true);
      expect(warnings).toContainEqual(expect.stringContaining('fare_amount'));
      predictions.push(
        rowsOf(readFileSync(path('scores.csv'))).map((row) => [row.row, row.tipped_probability, row.tip_prediction]),
      );
    }
    expect(predictions[0]).toEqual(predictions[1]);
  }, 400_000);
});
