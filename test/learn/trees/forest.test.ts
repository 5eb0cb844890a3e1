import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { subsetSize } from '../../../src/learn/trees/sampling.ts';
import { depthOf } from '../../../src/model/tree-format.ts';
import { predictTrees } from '../../../src/model/trees.ts';
import { tableOf } from '../../support/tables.ts';
import { learners, mean, mixedSet, oneTree, rmse, setOf, times } from './support.ts';

const { learner, schema, all, fit } = learners.forest;

it.each([
  [{}, 1 - Math.exp(-1)],
  [{ subsamplingRate: 0.5 }, 1 - Math.exp(-0.5)],
  [{ subsamplingRate: 0.3, bootstrap: false }, 0.3],
  [{ bootstrap: false }, 1],
])('draws rows as %o asks', (params, share) => {
  const { trees } = fit(mixedSet(5000), { ...params, maxDepth: 0 }).model;
  expect(mean(trees.map(({ rows }) => rows[0] / 5000))).toBeCloseTo(share, 2);
});

it('depends on its seed, which is the split’s unless given', () => {
  const set = mixedSet(100);
  expect(fit(set, { seed: 1 })).toEqual(fit(set));
  for (const seed of [2, -1, 2 ** 32 + 1]) expect(fit(set, { seed })).not.toEqual(fit(set));
});

it('reads featureSubsetStrategy as MLlib does', () => {
  const sizes = ['auto', 'all', 'sqrt', 'log2', 'onethird', '1', '1.0', 0.25, 99].map((s) => subsetSize(s, 30, 'sqrt'));
  expect(sizes).toEqual([6, 30, 6, 5, 10, 1, 30, 8, 30]);
  expect(subsetSize('log2', 1, 'all')).toBe(1);
});

it('gives every feature its turn at the root when nodes see one each', () => {
  const { trees } = fit(mixedSet(200), { numTrees: 200, maxDepth: 1, featureSubsetStrategy: 1 }).model;
  for (const f of [0, 1, 2, 3]) expect(trees.filter(({ feature }) => feature[0] === f).length).toBeGreaterThan(30);
});

it('grows the same trees whether it subtracts histograms or sums each node’s own', () => {
  const set = mixedSet(600);
  const constants = times(30, (i) => ({ name: `constant${i}`, kind: 'number' }));
  for (const { name } of constants) set.table.columns.set(name, { kind: 'number', values: new Float64Array(600) });
  const params = { numTrees: 2, maxDepth: 3, featureSubsetStrategy: 4 };
  const wide = fit({ ...set, features: [...set.features, ...constants] }, params).model;
  expect(rmse(predictTrees(wide, set.table), predictTrees(fit(set, params).model, set.table))).toBeLessThan(1e-9);
});

it.each([
  [0, 'variance', [0, 0, 10, 10], 25],
  [2, 'gini', [0, 0, 1, 1], 0.5],
  [2, 'entropy', [0, 0, 1, 1], 1],
  [3, 'gini', [0, 0, 2, 2], 0.5],
])('measures minInfoGain in MLlib’s units: %i classes, %s', (classCount, impurity, label, gain) => {
  const set = setOf({ x: [1, 2, 3, 4] }, label, { classCount });
  const depthAt = (minInfoGain) => depthOf(fit(set, { ...oneTree, impurity, minInfoGain }).model.trees[0]);
  expect([depthAt(0.99 * gain), depthAt(1.01 * gain)]).toEqual([1, 0]);
});

it('reports an impurity of the wrong task, and fits the other candidates', () => {
  const [wrong, right] = all(mixedSet(50), [{ impurity: 'gini' }, { impurity: 'variance' }]);
  expect(wrong.error).toMatch(/"gini" is not for regression/);
  expect(right.model.trees).toHaveLength(20);
});

it('learns from missing values, and sends them the heavier way if training had none', () => {
  const probe = tableOf({ x: [null, 1, 1e300] });
  const predict = (x, label) => [...predictTrees(fit(setOf({ x }, label), oneTree).model, probe)];
  expect(predict([1, 2, null, null], [0, 0, 8, 8])).toEqual([8, 0, 0]);
  expect(predict([1, 2, 3, 4], [0, 0, 0, 8])).toEqual([0, 0, 8]);
  expect(predict([1, 2, 3, 4], [0, 8, 8, 8])).toEqual([8, 0, 8]);
});

it('keeps the detail of ordinary labels beside a wild one', () => {
  const label = times(100, (i) => (i === 99 ? 1e9 : 1 + (i < 50 ? 0 : 0.01)));
  const set = setOf({ x: times(100, (i) => i) }, label);
  const output = predictTrees(fit(set, oneTree).model, set.table);
  expect(rmse(output.subarray(0, 99), label)).toBeLessThan(1e-6);
});

it('finds the signal in a category with hundreds of levels', () => {
  const random = seededRandom(3);
  const codes = times(6000, () => Math.floor(random() * 200));
  const truth = codes.map((code) => code % 3);
  const set = setOf(
    { shop: codes.map((code) => `shop${code}`) },
    truth.map((y) => y + random() - 0.5),
  );
  expect(rmse(predictTrees(fit(set).model, set.table), truth)).toBeLessThan(0.03);
  const classes = predictTrees(fit({ ...set, label: Float64Array.from(truth), classCount: 3 }).model, set.table);
  expect(mean(truth.map((y, i) => classes[3 * i + y]))).toBeGreaterThan(0.99);
});

it('works in about 40 bytes a row', () => {
  const size = { rows: 1e7, features: times(10, (i) => ({ name: `x${i}`, kind: 'number' })), classCount: 0 };
  expect(learner.workingBytes(size, schema.parse({})) / size.rows).toBeLessThan(40);
});

it('counts the size of a large model, and knows the remedy', () => {
  const size = { rows: 24_000, features: times(10, (i) => ({ name: `x${i}`, kind: 'number' })), classCount: 0 };
  const params = schema.parse({ numTrees: 2000, maxDepth: 16 });
  const [all, oneTree] = [params, { ...params, numTrees: 1 }].map((own) => learner.workingBytes(size, own));
  expect(all - oneTree).toBeGreaterThan(Math.max(3e9, 0.9 * all));
  expect(learner.smallerModel).toMatch(/fewer or shallower trees/);
});
