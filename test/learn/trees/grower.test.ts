// The histogram grower against a plain one that tries every split on the rows themselves.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { childFor, LEAF, rowReader } from '../../../src/model/tree-format.ts';
import { learners, oneTree, setOf, sum, times } from './support.ts';

const LEVELS = ['a', 'b', 'c', 'd'];

/** Weight times impurity. */
function cost(set, rows, impurity) {
  const weightOf = (some) => sum(some.map((row) => set.weight[row]));
  const total = weightOf(rows);
  if (impurity === 'variance') {
    const mean = sum(rows.map((row) => set.weight[row] * set.label[row])) / total;
    return sum(rows.map((row) => set.weight[row] * (set.label[row] - mean) ** 2));
  }
  const shares = times(set.classCount, (k) => weightOf(rows.filter((row) => set.label[row] === k)) / total);
  return total * sum(shares.map((p) => (impurity === 'gini' ? p * (1 - p) : p && -p * Math.log2(p))));
}

function* allTests(arrays) {
  for (const [name, values] of Object.entries(arrays)) {
    for (const missingLeft of [false, true]) {
      for (let choice = 0; choice < 16; choice++) {
        const goesLeft = (value) => (name === 'level' ? (choice >> LEVELS.indexOf(value)) & 1 : value <= choice);
        yield (row) => (values[row] === null ? missingLeft : goesLeft(values[row]));
      }
    }
  }
}

it.each([
  ['variance', 0],
  ['gini', 2],
  ['entropy', 2],
  ['gini', 4],
  ['entropy', 3],
])('takes the best split by %s at every node, with %i classes', (impurity, classCount) => {
  const cases = fc.tuple(fc.nat(), fc.integer({ min: 2, max: 150 }), fc.constantFrom(1, 10), fc.constantFrom(1, 6));
  const check = ([seed, length, numberCount, minInstancesPerNode]) => {
    const random = seededRandom(seed);
    const draw = (count) => Math.floor(random() * count);
    const column = (make) => times(length, () => (random() < 0.15 ? null : make()));
    const arrays = Object.fromEntries(times(numberCount, (f) => [`x${f}`, column(() => draw(2 + f) + draw(4))]));
    // Sorting levels finds the best subset only for one output and with no limit on a side's size.
    if (classCount <= 2 && minInstancesPerNode === 1) arrays.level = ['a', ...column(() => LEVELS[draw(4)]).slice(1)];
    const weight = Float64Array.from(times(length, () => 1 + draw(3)));
    const set = setOf(
      arrays,
      times(length, () => draw(classCount || 20)),
      { classCount, weight },
    );
    const { model } = learners.forest.fit(set, { ...oneTree, maxDepth: 3, impurity, minInstancesPerNode });
    const [tree] = model.trees;
    const read = rowReader(model.features, set.table);

    const visit = (node, rows, depth) => {
      expect(tree.rows[node]).toBe(rows.length);
      expect(rows.length).toBeGreaterThanOrEqual(Math.min(length, minInstancesPerNode));
      if (depth === 3) return;
      const sidesOf = (goesLeft) => [rows.filter(goesLeft), rows.filter((row) => !goesLeft(row))];
      const costOf = (sides) => sum(sides.map((side) => cost(set, side, impurity)));
      const allowed = [...allTests(arrays)]
        .map(sidesOf)
        .filter((sides) => sides.every((side) => side.length >= minInstancesPerNode));
      const isLeaf = tree.feature[node] === LEAF;
      const taken = isLeaf
        ? [rows]
        : sidesOf((row) => childFor(model.features, tree, node, read(row)) === tree.next[node]);
      expect(costOf(taken)).toBeCloseTo(Math.min(costOf([rows]), ...allowed.map(costOf)), 2);
      if (!isLeaf) for (const side of [0, 1]) visit(tree.next[node] + side, taken[side], depth + 1);
    };
    visit(0, [...set.rows], 0);
  };
  fc.assert(fc.property(cases, check), { numRuns: 20 });
});

/** Flags, amounts, gaps and levels that are mostly one value, beside a few dense numbers. */
function sparseSet(length, seed, classCount) {
  const random = seededRandom(seed);
  const makers = [
    () => Number(random() < 0.05),
    () => Number(random() > 0.1),
    () => (random() < 0.1 ? random() - 0.3 : 0),
    () => (random() < 0.1 ? Math.floor(random() * 3) : null),
    () => (random() < 0.9 ? 'usual' : (LEVELS[Math.floor(random() * 5)] ?? null)),
  ];
  const columns = times(63, (f) => times(length, f < 40 ? makers[f % 5] : random));
  const value = (i) =>
    sum(times(10, (f) => (f % 5 === 4 ? Number(columns[f][i] === 'a') : (columns[f][i] ?? 0)))) + columns[50][i];
  const label = times(length, (i) => value(i) + random());
  const weight = Float64Array.from(label, () => Math.exp(3 * random()));
  const arrays = Object.fromEntries(columns.map((column, f) => [`x${f}`, column]));
  return setOf(arrays, classCount ? label.map((y) => Math.floor(2 * y + 6) % classCount) : label, {
    classCount,
    weight,
  });
}

// One feature alone is dense and in the first place of the only slab, so it is the plain twin of the others.
it.each([
  [0, 1, 9001],
  [0, 30, 5000],
  [3, 1, 2500],
  [2, 1, 60],
])(
  'finds among many features the split that is best of each alone: %i classes, %i rows a leaf, %i rows',
  (classCount, minInstancesPerNode, length) => {
    const set = sparseSet(length, length, classCount);
    const params = { ...oneTree, minInstancesPerNode };
    const impurity = classCount ? 'gini' : 'variance';
    const { model } = learners.forest.fit(set, { ...params, maxDepth: 3, maxBins: 255 });
    const [tree] = model.trees;
    const values = times(length, rowReader(model.features, set.table));
    const sidesOf = (features, own, node, rows, read) =>
      [0, 1].map((side) => rows.filter((row) => childFor(features, own, node, read(row)) === own.next[node] + side));
    const costOf = (sides) => sum(sides.map((side) => cost(set, side, impurity)));

    // Down the larger children, whose histograms come from subtraction.
    for (let node = 0, rows = [...set.rows]; tree.feature[node] !== LEAF; ) {
      const taken = sidesOf(model.features, tree, node, rows, (row) => values[row]);
      expect(taken.map(({ length }) => length)).toEqual([0, 1].map((side) => tree.rows[tree.next[node] + side]));
      const alone = set.features.slice(0, 40).map((feature) => {
        const stump = learners.forest.fit(
          { ...set, rows: Uint32Array.from(rows), features: [feature] },
          { ...params, maxDepth: 1 },
        ).model;
        const read = rowReader(stump.features, set.table);
        return costOf(
          stump.trees[0].feature[0] === LEAF ? [rows] : sidesOf(stump.features, stump.trees[0], 0, rows, read),
        );
      });
      // The dense numbers are left out of the twin, and a node's own bins may be finer than the table's.
      const slack = 0.02 * (costOf([rows]) - Math.min(...alone));
      expect(costOf(taken)).toBeLessThan(Math.min(...alone) + slack + 1e-9);
      const larger = Number(taken[1].length > taken[0].length);
      [node, rows] = [tree.next[node] + larger, taken[larger]];
    }
  },
);

it.each([1, 20])('grows the same trees with features in any slab and place: %i rows a leaf', (minInstancesPerNode) => {
  const set = sparseSet(4500, 1, 2);
  const dense = set.features.slice(40);
  const params = { numTrees: 3, maxDepth: 5, minInstancesPerNode };
  const lossWith = (features) => learners.boosting.fit({ ...set, features }, params).curve.train.at(-1);
  // A few sparse features are not worth listing, so these are dense; among the constants they are sparse.
  const few = [...set.features.slice(0, 10), ...dense];
  const constants = times(40, (i) => ({ name: `constant${i}`, kind: 'number' }));
  for (const { name } of constants) set.table.columns.set(name, { kind: 'number', values: new Float64Array(4500) });
  expect(lossWith(few.toReversed())).toBeCloseTo(lossWith(few), 6);
  expect(lossWith([...constants, ...few])).toBeCloseTo(lossWith(few), 6);
});
