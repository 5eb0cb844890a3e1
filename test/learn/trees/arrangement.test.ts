// Merging and clustering rows change how long boosting takes, and not what it learns.
import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { binnerOf, fitBins } from '../../../src/features/bins.ts';
import { mergeRows } from '../../../src/learn/trees/arrangement.ts';
import { clusterRows } from '../../../src/learn/trees/clustering.ts';
import { predictTrees } from '../../../src/model/trees.ts';
import { learners, rmse, setOf, times } from './support.ts';

const LENGTH = 66_000;

function visits(classCount, values, idleLevels = 30) {
  const random = seededRandom(1);
  const draw = (count) => times(LENGTH, () => Math.floor(count * random() ** 2));
  const [shop, idle, x, y] = [draw(40), draw(idleLevels), draw(values), draw(values)];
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
  [0, 3, true, 30, {}],
  [2, 3, true, 30, {}],
  [2, 200, false, 30, {}],
  [0, 200, false, 2, { maxDepth: 7, minInstancesPerNode: 50 }],
  [2, 200, false, 2, { minInstancesPerNode: 50 }],
])(
  'learns the same as from the rows as they come: %i classes, %i values, merged %s',
  (classCount, values, merges, idleLevels, more) => {
    const set = visits(classCount, values, idleLevels);
    const binnings = fitBins(set.table, set.features, set.rows, 255);
    expect(mergeRows(set, set.rows, binnings, { center: 0, unit: 1 }) !== undefined).toBe(merges);

    // Constant features make the table too wide to be rearranged.
    const constants = times(9, (i) => ({ name: `constant${i}`, kind: 'number' }));
    for (const { name } of constants) set.table.columns.set(name, { kind: 'number', values: new Float64Array(LENGTH) });
    // The charge for many levels is turned off, since it comes from a sample that depends on the rows' order.
    const params = { numTrees: 6, maxDepth: 3, earlyStoppingRounds: 6, ...more };
    const [arranged, plain] = [[], constants].map((padding) =>
      learners.boosting.fit({ ...set, noiseShare: 0, features: [...set.features, ...padding] }, params),
    );
    expect(arranged.model.trees.map(({ rows }) => rows)).toEqual(plain.model.trees.map(({ rows }) => rows));
    expect(rmse(predictTrees(arranged.model, set.table), predictTrees(plain.model, set.table))).toBeLessThan(1e-5);
    for (const curve of ['train', 'validation'])
      expect(rmse(arranged.curve[curve], plain.curve[curve])).toBeLessThan(1e-5);
    expect(arranged.learned).toEqual(plain.learned);
  },
);

it('groups the rows that are learned from by their features of fewest values, and leaves the others in place', () => {
  const { table, features, rows: given } = visits(0, 200, 2);
  const learnCount = given.length - 100;
  const binnings = fitBins(table, features, given, 255);
  const { rows, writeBins, groups } = clusterRows(table, { rows: given, learnCount }, binnings);
  expect(rows.toSorted().join()).toBe(given.join());
  expect(rows.subarray(learnCount)).toEqual(given.subarray(learnCount));

  const binsBy = (binner) => {
    const bins = new Int32Array(rows.length);
    binner(rows, bins);
    return bins;
  };
  const bins = binnings.map((binning) => binsBy(binnerOf(binning, table)));
  const written = binnings.map(() => new Uint8Array(rows.length));
  for (const [f, to] of written.entries()) writeBins(f, to);
  expect(written.join()).toBe(bins.join());
  expect(groups.features).toEqual([1, 0]);
  const differs = (end) => groups.features.some((f) => bins[f][end] !== bins[f][end - 1]);
  expect([...groups.ends]).toEqual(times(learnCount, (i) => i + 1).filter((end) => end === learnCount || differs(end)));
  expect(groups.ends).toHaveLength(80);
});
