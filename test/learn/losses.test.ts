import { describe, expect, it } from 'vitest';
import { bestStep, heldOutputOf, heldParts } from '../../src/learn/held-fold.ts';
import { scoreLossOf } from '../../src/learn/score-loss.ts';
import { coefficientsOf } from '../../src/model/linear.ts';
import { regressionLoss } from '../../src/model/losses.ts';
import { predict } from '../../src/model/model.ts';
import { objectiveFor } from '../../src/model/objective.ts';
import { draws, fit, mean, setOf, sum, times } from './support.ts';

it.each([{ loss: 'squared' }, { loss: 'poisson' }, { loss: 'tweedie', tweediePower: 1.3 }])(
  'gives the derivatives of half the deviance for $loss',
  (options) => {
    const { link, value, gradient, hessian } = regressionLoss(options);
    const at = (score) => (link === 'log' ? Math.exp(score) : score);
    const slope = (of) => (of(at(0.7 + 1e-5)) - of(at(0.7 - 1e-5))) / 2e-5;
    for (const label of [0, 1, 7.5]) {
      expect(slope((own) => value(label, own) / 2)).toBeCloseTo(gradient(label, at(0.7)), 5);
      expect(slope((own) => gradient(label, own))).toBeCloseTo(hessian(label, at(0.7)), 5);
    }
    expect(value(3, 3)).toBeCloseTo(0, 12);
  },
);

it.each([
  objectiveFor(2),
  objectiveFor(3),
  ...['squared', 'poisson', 'quantile'].map((loss) => objectiveFor(0, { loss })),
])('gives the gradient of $loss by the scores of $classCount classes', (objective) => {
  const { width, ofRow } = scoreLossOf(
    setOf({ x: [0, 0, 0, 0] }, [0, 1, 1, 1], { objective, classCount: objective.classCount }),
  );
  const scores = Float64Array.from(times(width, (k) => 0.4 - k));
  const lossAt = (step) => ofRow(scores.with(0, scores[0] + step), 0, 1, 2);
  const gradient = scores.slice();
  ofRow(gradient, 0, 1, 2);
  expect((lossAt(1e-6) - lossAt(-1e-6)) / 2e-6).toBeCloseTo(gradient[0], 5);
});

describe('linear regression', () => {
  const { uniform, gaussian } = draws(5);
  const x = times(1500, () => 2 * uniform());

  it.each(['poisson', 'tweedie'])('solves the score equations of %s, with weights', (loss) => {
    const label = x.map((own) => Math.floor(Math.exp(0.5 + own) * 2 * uniform()));
    const weight = Float64Array.from(x, () => 0.5 + uniform());
    const objective = objectiveFor(0, { loss });
    const set = setOf({ x }, label, { objective, weight });
    const means = predict(fit('linear', set, { tol: 1e-12 }).model, set.table);
    const pulls = label.map((own, i) => weight[i] * regressionLoss(objective).gradient(own, means[i]));
    expect(mean(pulls)).toBeCloseTo(0, 5);
    expect(mean(pulls.map((pull, i) => pull * x[i]))).toBeCloseTo(0, 5);
  });

  it('finds the median line under the absolute loss, whatever a wild label', () => {
    const label = x.map((own, i) => (i === 7 ? 1e12 : 1 + 3 * own + 0.1 * gaussian()));
    const { model } = fit('linear', setOf({ x }, label, { objective: objectiveFor(0, { loss: 'absolute' }) }));
    const [{ intercept, coefficients }] = coefficientsOf(model);
    expect(intercept).toBeCloseTo(1, 1);
    expect(coefficients.x).toBeCloseTo(3, 1);
  });

  it.each([
    ['linear', {}],
    ['sparse-linear', { pieces: 4 }],
    ['neural-net', { width: 32, epochs: 15 }],
    ['linear', { logLabel: true }],
  ])('puts nine rows in ten below the 0.9 quantile by %s %j', (algorithm, params) => {
    const label = x.map((own) => 5 + own * (2 + gaussian()));
    const set = setOf({ x }, label, { objective: objectiveFor(0, { loss: 'quantile', quantile: 0.9 }) });
    const output = predict(fit(algorithm, set, params).model, set.table);
    expect(Math.abs(mean(label.map((own, i) => Number(own <= output[i]))) - 0.9)).toBeLessThan(0.025);
  });

  it('predicts the mean, not the median, from a log label', () => {
    const label = x.map((own) => Math.exp(own + 0.8 * gaussian()));
    const set = setOf({ x }, label);
    expect(sum(predict(fit('linear', set, { logLabel: true }).model, set.table)) / sum(label)).toBeCloseTo(1, 1);
    expect(() => fit('linear', setOf({ x: [1, 2] }, [-1, 2]), { logLabel: true })).toThrow('not negative');
  });
});

it('predicts each part of a held fold at the step that is best on the others, with groups whole', () => {
  const group = Float64Array.from(times(120, (row) => row % 30));
  const set = setOf({ x: [...group] }, group, { heldEvery: 1, group });
  const parts = heldParts(set);
  expect(sum(parts.map((part) => new Set(part.map((row) => group[row])).size))).toBe(30);
  const losses = [
    [0, 2, 2, 2],
    [9, 1, 1, 1],
  ];
  expect(bestStep(losses)).toBe(0);
  const steps = heldOutputOf(set, parts, losses, (step, rows) => new Float64Array(rows.length).fill(step));
  expect([...set.held].filter((row) => steps[row] === 1)).toEqual([...parts[0]]);
});
