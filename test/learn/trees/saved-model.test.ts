// The model that is saved must be the one that was trained, at sizes and weights where sums round.
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import * as nodes from '../../../src/learn/trees/nodes.ts';
import { LEAF, leafFor, rowReader } from '../../../src/model/tree-format.ts';
import { predictTrees } from '../../../src/model/trees.ts';
import { learners, setOf, sum, times } from './support.ts';

/** A label that depends on whether `x` is missing, with log-normal weights. */
function tellingGaps(length, seed, { spread = 1, isSkewed = false } = {}) {
  const random = seededRandom(seed);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const x = times(length, () => (random() < 0.3 ? null : normal()));
  const z = times(length, () => (random() < 0.1 ? null : Math.round(3 * normal())));
  const shop = times(length, () => (random() < 0.2 ? null : `shop${Math.floor(20 * random() ** 2)}`));
  const label = times(length, (i) => (x[i] === null ? 4 : 0) + (z[i] ?? 5) / 3 + (shop[i] ? 0 : 1) + 0.85 * normal());
  const weight = Float64Array.from(label, () => Math.exp(spread * normal()));
  return setOf({ x, z, shop }, isSkewed ? label.map(Math.exp) : label, { weight });
}

it.each([1, 2, 3])('saves the boosted model whose loss it reported (seed %i)', (seed) => {
  const set = tellingGaps(40_000, seed, { spread: 3 });
  const { model, curve } = learners.boosting.fit(set, { numTrees: 30 });
  const output = predictTrees(model, set.table);
  const squares = sum(set.label.map((y, i) => set.weight[i] * (output[i] - y) ** 2));
  expect(Math.sqrt(squares / sum(set.weight))).toBeCloseTo(curve.train.at(-1), 4);
});

it.each([
  ['boosting', {}],
  ['forest', { bootstrap: false }],
])('%s sends as many rows to each saved leaf as reached it in training', (name, params) => {
  const cases = fc.tuple(fc.nat(), fc.integer({ min: 5000, max: 20_000 }), fc.constantFrom(1, 3, 8), fc.boolean());
  const check = ([seed, length, spread, isSkewed]) => {
    const set = tellingGaps(length, seed, { spread, isSkewed });
    const { model } = learners[name].fit(set, { ...params, numTrees: 4, maxDepth: 7 });
    const rows = times(length, rowReader(model.features, set.table));
    for (const tree of model.trees) {
      const reached = tree.rows.map(() => 0);
      for (const row of rows) reached[leafFor(model.features, tree, row)]++;
      expect(reached).toEqual(tree.rows.map((count, node) => (tree.feature[node] === LEAF ? count : 0)));
    }
  };
  fc.assert(fc.property(cases, check), { numRuns: 5, endOnFailure: true });
});

it.each(Object.keys(learners))('%s reports a fault, and no model, if what it saved would predict otherwise', (name) => {
  const set = tellingGaps(300, 1);
  // Learners save each tree through `flatten`.
  const { flatten } = nodes;
  const spy = vi.spyOn(nodes, 'flatten').mockImplementation((...args) => {
    const tree = flatten(...args);
    return { ...tree, missingLeft: tree.missingLeft.map((side) => 1 - side) };
  });
  const fitted = learners[name].fit(set, { numTrees: 3 });
  spy.mockRestore();
  expect(fitted).toEqual({ candidate: 0, error: expect.stringContaining('does not predict what was fitted') });
});

it.each(Object.keys(learners))('%s says when it pools levels', (name) => {
  const set = setOf(
    { shop: times(300, (i) => `shop${i}`) },
    times(300, (i) => i % 7),
  );
  expect(learners[name].fit(set, { numTrees: 1 }).warnings).toEqual([
    expect.stringMatching(/of the 300 levels of "shop"/),
  ]);
});

it('does not take the rounding of thousands of rounds for a fault', () => {
  const set = setOf({ x: [0, 0, 1, 1] }, [0, 0, 1, 1], { classCount: 2 });
  expect(learners.boosting.fit(set, { numTrees: 5000, leafL2: 0, minChildWeight: 0 }).error).toBeUndefined();
});
