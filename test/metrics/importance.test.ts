import { expect, test } from 'vitest';
import { numbersOf } from '../../src/core/table.ts';
import { permutationImportance } from '../../src/metrics/importance.ts';
import { dice, repeat } from '../support/synthetic.ts';
import { tableOf } from '../support/tables.ts';

const { normal } = dice(1);
const rows = 50_000;
const table = tableOf({ unused: repeat(rows, normal), weak: repeat(rows, normal), strong: repeat(rows, normal) });
const features = [...table.columns.keys()];
const sumOf = (part) => numbersOf(part, 'strong').map((x, row) => 3 * x + numbersOf(part, 'weak')[row]);

test('shuffling a term of a sum costs what theory says, on a bounded sample', () => {
  const lengths = [];
  const predict = (part) => {
    lengths.push(part.length);
    return sumOf(part);
  };
  const input = { table, features, outcomes: { label: sumOf(table), classCount: 0 }, metric: 'rmse', predict };
  const importances = permutationImportance(input);
  expect(importances).toEqual([
    { feature: 'strong', loss: expect.closeTo(3 * Math.SQRT2, 0.8) },
    { feature: 'weak', loss: expect.closeTo(Math.SQRT2, 1) },
    { feature: 'unused', loss: 0 },
  ]);
  expect(lengths.reduce((a, b) => a + b)).toBeLessThan(80_000);
  expect(permutationImportance(input)).toEqual(importances);
});

test('a rare class is in the sample, and a loss is positive where higher is better', () => {
  const predict = (part) => numbersOf(part, 'strong').map((x) => Number(x > 3));
  const outcomes = { label: predict(table), classCount: 2 };
  const [first] = permutationImportance({ table, features, outcomes, metric: 'auc', predict });
  expect(first).toEqual({ feature: 'strong', loss: expect.closeTo(0.5, 1) });
});

test('gives nothing where the metric is undefined', () => {
  const outcomes = { label: new Float64Array(rows), classCount: 2 };
  expect(permutationImportance({ table, features, outcomes, metric: 'auc', predict: sumOf })).toEqual([]);
});

test('finds the few features that matter in a wide table, at a cost far below one shuffle each', () => {
  const wide = tableOf(Object.fromEntries(repeat(1000, (column) => [`x${column}`, repeat(400, normal)])));
  let predicted = 0;
  const predict = (part) => {
    predicted += part.length;
    const [a, b, c] = ['x17', 'x500', 'x999'].map((name) => numbersOf(part, name));
    return a.map((x, row) => 3 * x + b[row] * c[row]);
  };
  const outcomes = { label: predict(wide), classCount: 0 };
  const found = permutationImportance({
    table: wide,
    features: [...wide.columns.keys()],
    outcomes,
    metric: 'rmse',
    predict,
  });
  expect(
    found
      .filter(({ loss }) => loss > 0)
      .map(({ feature }) => feature)
      .sort(),
  ).toEqual(['x17', 'x500', 'x999']);
  expect(predicted).toBeLessThan(100_000);
});
