// Each kind of model, learned from a sample of a real table, in ONNX Runtime on that table's test rows.
import { beforeAll, describe, expect, test } from 'vitest';
import { loadDataset, readSpec } from '../../bench/dataset.js';
import { sampleRows } from '../../dist/src/core/random.js';
import { takeRows } from '../../dist/src/core/table.js';
import { toOnnx } from '../../dist/src/export/onnx.js';
import { learners } from '../../dist/src/learn/learners.js';
import { blendOf } from '../../dist/src/model/blend.js';
import { predict } from '../../dist/src/model/model.js';
import { predictionColumns } from '../../dist/src/model/prediction-columns.js';
import { expectScores, runOnnx } from '../export/runtime.ts';
import { describeWithSharedData, shared } from '../support/shared.ts';

const ROWS = 1200;
const trees = { numTrees: 20, maxDepth: 8 };
const kinds = {
  gbt: trees,
  'random-forest': trees,
  'extra-trees': { numTrees: 5 },
  'sparse-linear': {},
  'neural-net': { epochs: 10 },
};

function exportsEveryKind(load) {
  let dataset = null;
  beforeAll(async () => {
    dataset = await load();
  }, 200_000);

  test('every kind of model gives our scores', async () => {
    const { train, test, features, targets } = dataset;
    const [rows, table] = [sampleRows(train.length, ROWS), takeRows(test, sampleRows(test.length, ROWS))];
    const exported = targets.flatMap(({ name, task, train: outcomes }) => {
      const set = { table: train, features, rows, ...outcomes, seed: 1 };
      const algorithms = Object.entries({
        ...kinds,
        [task === 'regression' ? 'linear' : 'logistic']: { regParam: 0.01 },
      });
      const members = algorithms.map(([algorithm, params]) => {
        const [{ model }] = learners[algorithm].fit(set, [learners[algorithm].params.parse(params)]);
        return { name: algorithm, model, weight: 1 / algorithms.length };
      });
      const classes = task === 'regression' ? undefined : { names: ['no', 'yes'] };
      const all = [...members, { name: 'blend', model: blendOf(members[0].model.objective, members) }];
      return all.map((each) => ({ name: `${name}_${each.name}`, model: each.model, classes }));
    });
    const columns = exported.flatMap(({ name, model, classes }) =>
      predictionColumns(name, classes, predict(model, table)),
    );
    expect(columns.length).toBeGreaterThanOrEqual(14);
    expectScores(await runOnnx(toOnnx('real', features, exported), table), columns);
  }, 200_000);
}

describeWithSharedData('ONNX on real rows', () => {
  const load = (spec, train, test) => async () =>
    loadDataset(
      await readSpec(shared(`specs/${spec}.json`)),
      [shared(`data/${train}`)],
      test ? [shared(`data/${test}`)] : [],
    );
  describe('census', () => exportsEveryKind(load('census', 'census/AdultCensusIncome.csv', 'census/adult.test')));
  describe('December', () => exportsEveryKind(load('december', 'taxi-2013/december-test')));
});

describe('ONNX on flights', () =>
  exportsEveryKind(async () =>
    loadDataset(
      await readSpec('pipelines/flight-delays.json'),
      ['node_modules/vega-datasets/data/flights-3m.parquet'],
      [],
      1,
    ),
  ));
