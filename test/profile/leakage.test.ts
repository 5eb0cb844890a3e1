import { expect, test } from 'vitest';
import { decisiveFeatures } from '../../src/profile/leakage.ts';
import { dice, repeat } from '../support/synthetic.ts';
import { tableOf } from '../support/tables.ts';

function decisive(label, classCount, arrays) {
  const table = tableOf(arrays);
  const features = [...table.columns].map(([name, { kind }]) => ({ name, kind }));
  return decisiveFeatures(table, features, { label: Float64Array.from(label), classCount });
}
const names = (found) => found.map(({ feature }) => feature).sort();
const { uniform, normal } = dice(1);

test('names what nearly decides two classes, but no identifier and no merely useful feature', () => {
  const label = repeat(30_000, () => Number(uniform() < 0.5));
  const found = decisive(label, 2, {
    payment: label.map((y) => (y || uniform() < 0.04 ? 'card' : 'cash')),
    filledLater: label.map((y) => (y ? normal() : null)),
    band: label.map((y) => (y ? uniform() : uniform() < 0.5 ? -1 : 2)),
    useful: label.map((y) => y + normal()),
    id: label.map((_, row) => `id${row}`),
    serial: label.map(uniform),
    empty: label.map(() => null),
  });
  expect(names(found)).toEqual(['band', 'filledLater', 'payment']);
  expect(found[2]).toEqual({ feature: 'payment', metric: 'auc', value: expect.closeTo(0.98, 2) });
});

test('finds the leak of a class with one row in a thousand', () => {
  const label = repeat(60_000, (row) => Number(row % 1000 === 0));
  expect(names(decisive(label, 2, { flag: label, noise: label.map(normal) }))).toEqual(['flag']);
});

test('finds a copy of a long-tailed number', () => {
  const label = repeat(5000, () => Math.exp(3 * normal()));
  expect(names(decisive(label, 0, { cents: label.map((y) => 100 * y), noise: label.map(normal) }))).toEqual(['cents']);
});

test('with many classes, a feature must tell nearly all of them apart', () => {
  const label = repeat(3000, (row) => row % 5);
  const found = decisive(label, 6, { code: label.map((k) => `c${k}`), isFirst: label.map((k) => Number(k === 0)) });
  expect(found).toEqual([{ feature: 'code', metric: 'recall', value: 1 }]);
});

test('luck on a small table raises no alarm', () => {
  const label = repeat(40, (row) => row % 2);
  const noise = Object.fromEntries(repeat(200, (i) => [`x${i}`, label.map(normal)]));
  expect(decisive(label, 2, noise)).toEqual([]);
  expect(decisive([0, 1, 0, 1], 2, { copy: [0, 1, 0, 1] })).toEqual([]);
});
