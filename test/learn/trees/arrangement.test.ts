// Merging and clustering rows change how long boosting takes, and not what it learns.
import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { fitBins } from '../../../src/features/bins.ts';
import { clusterRows, mergeRows } from '../../../src/learn/trees/arrangement.ts';
import { predictTrees } from '../../../src/model/trees.ts';
import { learners, rmse, setOf, times } from './support.ts';

const LENGTH = 66_000;

function visits(classCount, values) {
  const random = seededRandom(1);
  const draw = (count) => times(LENGTH, () => Math.floor(count * random() ** 2));
  const [shop, idle, x, y] = [draw(40), draw(30), draw(values), draw(values)];
  const value = times(LENGTH, (i) => (shop[i] % 3) + (x[i] - y[i]) / values + 4 * random());
  const arrays = {
    shop: shop.map((each) => `s${each}`),
    idle: idle.map((each) => `i${each}`),
    x: x.map((each) => each || null),
    y,
  };
  const set = setOf(arrays, classCount ? value.map((each) => Number(each > 3)) : value, { classCount });
  return { ...set, rows: set.rows.filter((row) => row % 6 > 0), held: set.rows.filter((row) => row % 6 === 0) };
}

it.each([
  [0, 3, true],
  [2, 3, true],
  [2, 200, false],
])('learns the same as from the rows as they come: %i classes, %i values, merged %s', (classCount, values, merges) => {
  const set = visits(classCount, values);
  const binnings = fitBins(set.table, set.features, set.rows, 255);
  expect(mergeRows(set, set.rows, binnings, { center: 0, unit: 1 }) !== undefined).toBe(merges);
  expect(clusterRows(set.table, set.rows, binnings).sort()).toEqual(set.rows);

  // Constant features make the table too wide to be rearranged.
  const constants = times(9, (i) => ({ name: `constant${i}`, kind: 'number' }));
  for (const { name } of constants) set.table.columns.set(name, { kind: 'number', values: new Float64Array(LENGTH) });
  const params = { numTrees: 6, maxDepth: 3, earlyStoppingRounds: 6 };
  const [arranged, plain] = [[], constants].map((more) =>
    learners.boosting.fit({ ...set, features: [...set.features, ...more] }, params),
  );
  expect(arranged.model.trees.map(({ rows }) => rows)).toEqual(plain.model.trees.map(({ rows }) => rows));
  expect(rmse(predictTrees(arranged.model, set.table), predictTrees(plain.model, set.table))).toBeLessThan(1e-5);
  for (const curve of ['train', 'validation'])
    expect(rmse(arranged.curve[curve], plain.curve[curve])).toBeLessThan(1e-5);
  expect(arranged.learned).toEqual(plain.learned);
});
