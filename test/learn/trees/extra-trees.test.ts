import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { LEAF, leafFor, rowReader } from '../../../src/model/tree-format.ts';
import { packTree, plainTree } from '../../../src/model/tree-packing.ts';
import { creditPaths } from '../../../src/model/tree-paths.ts';
import { predictTrees } from '../../../src/model/trees.ts';
import { tableOf } from '../../support/tables.ts';
import { learners, mixedSet, rmse, setOf, sum, times } from './support.ts';

const { fit } = learners.extraTrees;
const unpacked = (model) => ({ ...model, trees: model.trees.map((tree) => plainTree(tree, model)) });

it('cuts anywhere between two values, so that the forest draws a line through them', () => {
  for (const [low, span] of [
    [0, 100],
    [1.7e12, 1],
  ]) {
    const { model } = fit(setOf({ x: [low, low + span] }, [0, 1]), { numTrees: 2000 });
    const output = predictTrees(model, tableOf({ x: [0.1, 0.5, 0.8].map((share) => low + share * span) }));
    expect([...output]).toEqual([0.1, 0.5, 0.8].map((share) => expect.closeTo(share, 1.2)));
  }
});

it('takes the best of its cuts', () => {
  const random = seededRandom(1);
  const [noise, flag] = [times(999, random), times(999, () => Number(random() < 0.3))];
  for (const classCount of [0, 3]) {
    const { model } = fit(setOf({ noise, flag }, flag, { classCount }), { numTrees: 20, featureSubsetStrategy: 'all' });
    expect(unpacked(model).trees.map(({ feature }) => feature)).toEqual(times(20, () => [1, LEAF, LEAF]));
  }
});

it('grows until each training row is fitted, in under twenty characters a leaf', () => {
  const set = mixedSet(3000);
  const { model } = fit(set, { numTrees: 3 });
  expect(rmse(predictTrees(model, set.table), set.label)).toBeLessThan(1e-6);
  expect(JSON.stringify(model).length / (3 * 3000)).toBeLessThan(20);
});

it.each([0, 2, 4])('packs trees that hold, and predict, what their arrays do: %i classes', (classCount) => {
  const set = mixedSet(700, classCount);
  const { model } = fit(set, { numTrees: 4, minInstancesPerNode: 3 });
  const plain = unpacked(model);
  const { table } = mixedSet(300, classCount, 2);
  table.columns.get('colour').levels[0] = 'unseen';
  expect(predictTrees(model, table)).toEqual(predictTrees(plain, table));

  const rows = times(700, rowReader(model.features, set.table));
  for (const tree of plain.trees) {
    const reached = tree.rows.map(() => 0);
    for (const row of rows) reached[leafFor(model.features, tree, row)]++;
    expect(reached).toEqual(tree.rows.map((count, node) => (tree.feature[node] === LEAF ? count : 0)));
    expect(Math.min(...tree.rows)).toBeGreaterThanOrEqual(3);
    const again = plainTree(packTree(tree, model.features, model.base.length), model);
    expect(again).toEqual({ ...tree, values: tree.values.map((value) => expect.closeTo(value, 6)) });
  }
});

it.each([0, 3])('credits paths with amounts that add up to the output: %i classes', (classCount) => {
  const set = mixedSet(200, classCount);
  const { model } = fit(set, { numTrees: 10, featureSubsetStrategy: 'all' });
  const { base, contributions } = creditPaths(model, times(200, rowReader(model.features, set.table)));
  const totals = times(
    200 * base.length,
    (at) => base[at % base.length] + sum(contributions.subarray(4 * at, 4 * at + 4)),
  );
  expect(rmse(predictTrees(model, set.table), totals)).toBeLessThan(1e-12);
  const sizeOf = (feature) => sum(contributions.filter((_, at) => at % 4 === feature).map(Math.abs));
  expect(sizeOf(0)).toBeGreaterThan(4 * sizeOf(3));
});
