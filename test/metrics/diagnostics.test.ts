import { expect, test } from 'vitest';
import { diagnose } from '../../src/metrics/diagnostics.ts';
import { measure } from '../../src/metrics/metrics.ts';
import { afterStorage, dice, floats, problem } from '../support/synthetic.ts';

const f64 = (values) => Float64Array.from(values);
const area = (points) =>
  points.slice(1).reduce((sum, [x, y], i) => sum + ((x - points[i][0]) * (y + points[i][1])) / 2, 0);

test('a small weighted case, worked by hand', () => {
  const outcomes = { label: f64([0, 1, 0, 1]), weight: f64([3, 1, 1, 1]), classCount: 2 };
  const { confusion, curves, calibration } = diagnose(outcomes, f64([0.25, 0.25, 0.75, 1]));
  expect(confusion.counts.flat()).toEqual([3, 1, 1, 1]);
  expect(curves[0].roc.join(' ')).toBe('0,0 0,0.5 0.25,0.5 1,1');
  expect(curves[0].precisionRecall.join(' ')).toBe('0,1 0.5,1 0.5,0.5 1,0.3333');
  expect(calibration.map(({ predicted, observed }) => [predicted, observed]).join(' ')).toBe('0.25,0.25 0.75,0 1,1');
});

test('thinned curves of many rows keep their areas, and true probabilities are calibrated', () => {
  const { outcomes, model } = problem({ rows: 100_000, classCount: 2, seed: 1 });
  const output = model(0);
  const { curves, calibration } = diagnose(outcomes, output);
  const { auc, areaUnderPR } = measure(outcomes, output);
  expect(curves[0].roc.length + curves[0].precisionRecall.length).toBeLessThan(300);
  expect(area(curves[0].roc)).toBeCloseTo(auc, 3);
  expect(area(curves[0].precisionRecall)).toBeCloseTo(areaUnderPR, 2);
  expect(calibration).toHaveLength(10);
  for (const { predicted, observed } of calibration) expect(Math.abs(predicted - observed)).toBeLessThan(0.02);
});

test('many classes are lumped, and every row is still counted', () => {
  const { uniform } = dice(1);
  const outcomes = { label: floats(2000, () => Math.floor(50 * uniform())), classCount: 50 };
  const { confusion, curves } = diagnose(
    outcomes,
    floats(2000 * 50, () => uniform() / 25),
  );
  expect([confusion.classes.length, confusion.counts.length, curves.length]).toEqual([11, 12, 6]);
  expect(confusion.counts.flat().reduce((a, b) => a + b)).toBe(2000);
});

test('regression gets a bounded sample, the line of actual on predicted, and every residual', () => {
  const output = floats(5000, (row) => row / 100);
  const { points, line, residuals } = diagnose({ label: output.map((x) => 2 * x + 1), classCount: 0 }, output);
  expect(points).toHaveLength(600);
  expect(line).toEqual({ slope: expect.closeTo(2, 9), intercept: expect.closeTo(1, 9) });
  expect(residuals.counts.reduce((a, b) => a + b, residuals.below + residuals.above)).toBe(5000);
  expect(residuals).toMatchObject({ start: 1, step: 2 });
});

test.each([
  ['no rows', [], [], 2],
  ['one class', [1, 1], [0.2, 0.9], 2],
  ['a constant prediction', [1, 2], [3, 3], 0],
  ['a model that diverged', [1, 2], [Number.NaN, Number.POSITIVE_INFINITY], 0],
])('%s gives plain JSON', (_, label, output, classCount) => {
  const diagnostics = diagnose({ label: f64(label), classCount }, f64(output));
  expect(afterStorage(diagnostics)).toEqual(diagnostics);
});
