import { expect, it } from 'vitest';
import { InputError } from '../../../src/core/errors.ts';
import { MOST_EXACT_ROWS } from '../../../src/learn/trees/exact-forest.ts';
import { LEAF } from '../../../src/model/tree-format.ts';
import { predictTrees } from '../../../src/model/trees.ts';
import { learners, mixedSet, oneTree, rmse, setOf, times } from './support.ts';

const { fit } = learners.exactForest;

it('points to random-forest when there are too many rows', () => {
  const tooMany = () => fit(mixedSet(MOST_EXACT_ROWS + 1));
  expect(tooMany).toThrow(InputError);
  expect(tooMany).toThrow(/2,000 training rows, and there are 2,001.*random-forest/);
});

it.each([1, 2, 3, 4, 5])('agrees with the histogram learner where every value has its own bin (seed %i)', (seed) => {
  // So few rows are not sampled, which leaves both learners the same tree to grow.
  const whole = mixedSet(29, 0, seed);
  const set = { ...whole, features: whole.features.filter(({ name }) => name === 'noise') };
  const exact = predictTrees(fit(set, { numTrees: 1, maxDepth: 3 }).model, set.table);
  const binned = predictTrees(learners.forest.fit(set, { ...oneTree, maxDepth: 3 }).model, set.table);
  expect(rmse(exact, binned)).toBeLessThan(1e-6);
});

it('gives each tree its own subset of the features', () => {
  const { trees } = fit(mixedSet(60), { numTrees: 12, featureSubsetStrategy: 1 }).model;
  const used = trees.map(({ feature }) => [...new Set(feature.filter((f) => f !== LEAF))]);
  expect(used.every((features) => features.length === 1)).toBe(true);
  expect(new Set(used.flat()).size).toBeGreaterThan(2);
});

it('warns that weights do not choose its splits', () => {
  const set = setOf(
    { x: times(10, (i) => i) },
    times(10, (i) => i),
    { weight: new Float64Array(10).fill(2) },
  );
  expect(fit(set).warnings).toEqual([expect.stringContaining('not when it chooses splits')]);
});
