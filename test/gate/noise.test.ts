import { expect, test } from 'vitest';
import { standardError } from '../../src/gate/noise.ts';
import { dice, floats, problem } from '../support/synthetic.ts';

/** The textbook standard error of a mean. */
function errorOfMean(values) {
  const mean = values.reduce((a, b) => a + b) / values.length;
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0)) / values.length;
}

function expectNear(actual, expected) {
  expect(actual / expected).toBeGreaterThan(0.85);
  expect(actual / expected).toBeLessThan(1.15);
}

test.each([500, 100_000])('matches the paired t error of MAE on %i rows with a long tail', (rows) => {
  const { normal } = dice(1);
  const label = new Float64Array(rows);
  const [a, b] = [0, 1].map(() => floats(rows, () => Math.exp(2.5 * normal())));
  expectNear(standardError('mae', { label, classCount: 0 }, a, b), errorOfMean(a.map((value, row) => value - b[row])));
});

test('finds the few rows of many on which two models disagree', () => {
  const label = floats(200_000, (row) => row % 2);
  const flipped = (first) => label.map((y, row) => (row >= first && row < first + 20 ? 1 - y : y));
  expectNear(standardError('accuracy', { label, classCount: 2 }, flipped(0), flipped(100)), Math.sqrt(40) / 200_000);
});

test("matches DeLong's error of a difference in AUC when positives are rare", () => {
  const { outcomes, model } = problem({ rows: 40_000, classCount: 2, seed: 2, offset: -7 });
  const [a, b] = [model(1), model(1)];
  const [hits, misses] = [1, 0].map((k) => [...outcomes.label.keys()].filter((row) => outcomes.label[row] === k));
  const gain = (hit, miss) => Number(a[hit] > a[miss]) - Number(b[hit] > b[miss]);
  const byHit = hits.map((hit) => misses.reduce((sum, miss) => sum + gain(hit, miss), 0) / misses.length);
  const byMiss = misses.map((miss) => hits.reduce((sum, hit) => sum + gain(hit, miss), 0) / hits.length);
  expect(hits.length).toBeLessThan(400);
  expectNear(standardError('auc', outcomes, a, b), Math.hypot(errorOfMean(byHit), errorOfMean(byMiss)));
});
