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
