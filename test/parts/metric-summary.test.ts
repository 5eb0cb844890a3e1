import { expect, test } from 'vitest';
import { measure, rankingMetrics } from '../../src/metrics/metrics.ts';
import { takeOutcomes, takeOutput } from '../../src/metrics/outcomes.ts';
import { dealtTo } from '../../src/parts/deal.ts';
import { mergeMetrics, summariseMetrics } from '../../src/parts/metric-summary.ts';
import { afterStorage, dice, floats, problem, repeat, sigmoid } from '../support/synthetic.ts';

const ROWS = 60_000;
const { uniform, pick } = dice(1);
const weight = floats(ROWS, () => pick([0, 0.5, 1, 4]));
const cases = {
  'two classes'() {
    const { outcomes, model } = problem({ rows: ROWS, classCount: 2, seed: 1 });
    return [{ ...outcomes, weight }, model(1), 0.3];
  },
  'a rare class, and scores with ties in a narrow band'() {
    const { outcomes, model } = problem({ rows: ROWS, classCount: 2, seed: 2, offset: -6 });
    return [outcomes, model(1).map((probability) => 0.02 + Math.round(50 * probability) * 1e-7)];
  },
  'four classes, one absent'() {
    const label = floats(ROWS, () => pick([0, 1, 1, 3]));
    const votes = Array.from(label, (own) => repeat(4, (k) => uniform() + 0.5 * (k === own)));
    return [
      { label, weight, classCount: 4 },
      Float64Array.from(votes.flatMap((row) => row.map((vote) => vote / row.reduce((a, b) => a + b)))),
    ];
  },
  'amounts far from zero, under a quantile loss'() {
    const { outcomes, model } = problem({ rows: ROWS, classCount: 0, seed: 3, offset: 1e6 });
    return [{ ...outcomes, weight, loss: 'quantile', quantile: 0.2 }, model(1)];
  },
  'a model that diverged on one row'() {
    const { outcomes, model } = problem({ rows: ROWS, classCount: 2, seed: 4 });
    return [outcomes, model(1).fill(Number.NaN, 9, 10)];
  },
};

test.each(Object.keys(cases))('summaries of parts merge into the metrics of all rows: %s', (name) => {
  const [outcomes, output, threshold] = cases[name]();
  const summaries = repeat(3, (part) => {
    const rows = dealtTo(part, 3, 0, ROWS);
    return afterStorage(
      summariseMetrics(takeOutcomes(outcomes, rows), takeOutput(output, rows, outcomes.classCount), threshold),
    );
  });
  const whole = Object.entries(measure(outcomes, output, threshold)).map(([metric, value]) => [
    metric,
    value === null ? null : expect.closeTo(value, rankingMetrics.includes(metric) ? 3 : 8),
  ]);
  expect(mergeMetrics(summaries, outcomes.classCount)).toEqual(Object.fromEntries(whole));
});

test('the precision of a very rare class is not flattered', () => {
  const { normal } = dice(5);
  const outcomes = { label: floats(400_000, (row) => Number(row < 80)), classCount: 2 };
  const output = outcomes.label.map((own) => sigmoid(normal() + 4 * own - 6));
  const merged = mergeMetrics([summariseMetrics(outcomes, output)], 2);
  expect(merged.averagePrecision).toBeCloseTo(measure(outcomes, output).averagePrecision, 3);
});
