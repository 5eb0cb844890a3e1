import fc from 'fast-check';
import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { weightedQuantile } from '../../../src/learn/trees/quantile.ts';
import { regressionLoss } from '../../../src/model/losses.ts';
import { objectiveFor } from '../../../src/model/objective.ts';
import { explainTrees } from '../../../src/model/tree-shap.ts';
import { predictTrees } from '../../../src/model/trees.ts';
import { tableOf } from '../../support/tables.ts';
import { learners, mean, setOf, sum, times } from './support.ts';

const { fit } = learners.boosting;
const means = [1, 20, 300];

/** Exponential amounts, whose mean depends on the group. */
function amounts(length, options, scale = 1) {
  const random = seededRandom(1);
  const group = times(length, (i) => i % 3);
  const label = group.map((g) => -scale * means[g] * Math.log(1 - random()));
  return setOf({ group }, label, { objective: objectiveFor(0, options) });
}

const groups = tableOf({ group: [0, 1, 2] });

it.each([
  [{ loss: 'absolute' }, Math.LN2],
  [{ loss: 'quantile', quantile: 0.9 }, Math.LN10],
  [{ loss: 'poisson' }, 1],
  [{ loss: 'tweedie', tweediePower: 1.7 }, 1],
])('%j finds what minimises it, and reports its own loss', (options, factor) => {
  for (const scale of [1, 1e-30, 1e30]) {
    const set = { ...amounts(9000, options, scale), weight: Float64Array.from(times(9000, (i) => 1 + (i % 2))) };
    const { model, curve } = fit(set, { numTrees: 60, learningRate: 0.3, maxDepth: 2 });
    const ratios = predictTrees(model, groups).map((value, g) => value / (scale * factor * means[g]));
    expect([...ratios]).toEqual(means.map(() => expect.closeTo(1, 0.7)));
    const output = predictTrees(model, set.table);
    const { value } = regressionLoss(set.objective);
    const loss = sum(set.label.map((y, i) => set.weight[i] * value(y, output[i]))) / sum(set.weight);
    expect(curve.train.at(-1) / loss).toBeCloseTo(1, 3);
  }
});

it('is not moved by a wild label under the absolute loss', () => {
  const set = amounts(3000, { loss: 'absolute' });
  const before = predictTrees(fit(set).model, groups);
  set.label[set.label.indexOf(Math.max(...set.label))] = 1e12;
  expect([...predictTrees(fit(set).model, groups)]).toEqual([...before].map((value) => expect.closeTo(value, 3)));
});

it('explains a count on the scale of its logarithm', () => {
  const { model } = fit(amounts(300, { loss: 'poisson' }));
  const { scale, base, contributions } = explainTrees(model, groups);
  expect(scale).toBe('log');
  expect([...contributions].map((part) => Math.exp(base[0] + part))).toEqual(
    [...predictTrees(model, groups)].map((value) => expect.closeTo(value, 9)),
  );
});

it.each(['boosting', 'forest', 'extraTrees'])('%s predicts no count below 0, and refuses such a label', (name) => {
  const objective = objectiveFor(0, { loss: 'poisson' });
  for (const label of [times(90, () => 0), times(90, (i) => (i % 3 ? 0.7 : 0))]) {
    const output = predictTrees(
      learners[name].fit(setOf({ group: times(90, (i) => i % 3) }, label, { objective })).model,
      groups,
    );
    expect(Math.min(...output)).toBeGreaterThanOrEqual(0);
    expect(mean(output)).toBeCloseTo(mean(label), 1);
  }
  expect(() => learners[name].fit(setOf({ x: [1, 2] }, [1, -1], { objective }))).toThrow(
    /"poisson" takes no label below 0/,
  );
});

it('finds a weighted quantile that no other value beats', () => {
  const rows = fc.array(fc.tuple(fc.integer({ min: -9, max: 9 }), fc.integer({ min: 1, max: 4 })), {
    minLength: 1,
    maxLength: 60,
  });
  const check = (pairs, share) => {
    const lossAt = (at) =>
      sum(pairs.map(([value, weight]) => weight * Math.max(share * (value - at), (share - 1) * (value - at))));
    const [values, weights] = [0, 1].map((k) => Float32Array.from([...pairs, [99, 99]], (pair) => pair[k]));
    expect(lossAt(weightedQuantile(values, weights, pairs.length, share))).toBeCloseTo(
      Math.min(...pairs.map(([value]) => lossAt(value))),
      9,
    );
  };
  fc.assert(fc.property(rows, fc.constantFrom(0.01, 0.25, 0.5, 0.99), check));
});
