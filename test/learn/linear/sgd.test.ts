import { expect, it } from 'vitest';
import { sgd } from '../../../src/learn/linear/sgd.ts';
import { coefficientsOf, predictLinear } from '../../../src/model/linear.ts';
import {
  dot,
  expectClose,
  fitAll,
  fitOne,
  mixedData,
  moments,
  plainColumn,
  setOf,
  sum,
  times,
  weightsOf,
} from './support.ts';

const data = mixedData(600, 0);
const set = setOf(data.columns, data.label);

/** MLlib's rule, row by row on a dense matrix. Returns the intercept, then the coefficients in original units. */
function plainDescent(names, weight, { step, maxIter, tol = 0.001, l1 = 0, l2 = 0 }) {
  const raw = names.map((name) => plainColumn(name, data.columns, weight));
  const scales = [1, ...raw.map((column) => moments(column, weight, { sample: true }).deviation)];
  const matrix = [weight.map(() => 1), ...raw].map((column, j) => column.map((value) => value / scales[j]));
  const total = sum(weight);
  let beta = matrix.map((_, j) => Number(j === 0));
  for (let t = 1; t <= maxIter; t++) {
    const rate = step / Math.sqrt(t);
    const errors = data.label.map(
      (y, i) => (weight[i] * (sum(matrix.map((column, j) => beta[j] * column[i])) - y)) / total,
    );
    const next = beta
      .map((b, j) => (1 - rate * l2) * b - rate * dot(errors, matrix[j]))
      .map((b) => Math.sign(b) * Math.max(0, Math.abs(b) - rate * l1));
    const moved = Math.hypot(...next.map((b, j) => b - beta[j]));
    beta = next;
    if (t > 1 && moved < tol * Math.max(1, Math.hypot(...beta))) break;
  }
  return beta.map((b, j) => b / scales[j]);
}

it.each([
  [{}, {}],
  [{ tol: 0.02 }, { tol: 0.02 }],
  [{ regParam: 0.1 }, { l2: 0.1 }],
  [{ regParam: 0.4, regType: 'l1' }, { l1: 0.4 }],
  [{ regParam: 0.4, regType: 'none' }, {}],
  [
    { regParam: 0.4, elasticNetParam: 0.25 },
    { l1: 0.1, l2: 0.3 },
  ],
])(`follows MLlib's update rule at %o`, (params, plain) => {
  const steps = { step: 0.1, maxIter: 40 };
  for (const weight of [undefined, data.weight]) {
    const { model } = fitOne(sgd, setOf(data.columns, data.label, { weight }), { ...steps, ...params });
    const names = Object.keys(coefficientsOf(model)[0].coefficients);
    expectClose(weightsOf(model), plainDescent(names, weight ?? times(600, () => 1), { ...steps, ...plain }), 1e-9);
  }
});

it('draws mini-batches from its seed, and ends near the full batch', () => {
  const params = { step: 0.05, maxIter: 400, tol: 0 };
  const outputOf = (seed, miniBatchFraction) =>
    predictLinear(fitOne(sgd, { ...set, seed }, { ...params, miniBatchFraction }).model, set.table);
  expect(outputOf(1, 0.25)).toEqual(outputOf(1, 0.25));
  expect(outputOf(2, 0.25)).not.toEqual(outputOf(1, 0.25));
  expectClose(outputOf(1, 0.25), outputOf(1, 1), 0.5);
});

it('does not take an empty batch for convergence', () => {
  const { warnings } = fitOne(sgd, set, { miniBatchFraction: 1e-9, maxIter: 5 });
  expect(warnings).toEqual([expect.stringContaining('Did not converge in 5 iterations')]);
});

it('holds the intercept at zero when asked', () => {
  expect(fitOne(sgd, set, { step: 0.05, fitIntercept: false }).model.intercepts).toEqual([0]);
});

it('reports divergence with a step that works, and fits the other candidates', () => {
  const [grown, overflowed, sound] = fitAll(sgd, set, [{ step: 2 }, { step: 1e9 }, { step: 0.05 }]);
  expect(overflowed.error).toContain('Diverged');
  expect(sound.model.kind).toBe('linear');
  const [, step] = grown.error.match(/Diverged with step 2\. Try a step of ([\d.]+),/);
  expect(fitOne(sgd, set, { step: Number(step) }).model.kind).toBe('linear');
});

it('centres the features when a nearly constant one makes the rule diverge', () => {
  const x = times(2000, (row) => row % 10);
  const lopsided = setOf({ x, vendor: times(2000, (row) => (row === 0 ? 'rare' : 'usual')) }, x);
  const [hopeless, rescued] = fitAll(sgd, lopsided, [{ step: 1e9 }, { step: 0.5 }]);
  expect(hopeless.error).toContain('Diverged');
  expect(rescued.warnings[0]).toContain('centred ones');
  expect(coefficientsOf(rescued.model)[0].coefficients.x).toBeCloseTo(1, 1);
});
