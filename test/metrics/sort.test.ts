import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sortTogether } from '../../src/metrics/sort.ts';
import { dice, floats, sigmoid } from '../support/synthetic.ts';

function expectSorted(values) {
  const keys = values.slice();
  const origins = values.map((_, i) => i);
  sortTogether(keys, origins);
  expect(keys.map((key) => key + 0)).toEqual(values.toSorted().map((value) => value + 0));
  expect(origins.map((i) => values[i])).toEqual(keys);
  expect(new Set(origins).size).toBe(values.length);
}

test('sorts any doubles as the built-in sort does, and their cargo with them', () => {
  fc.assert(fc.property(fc.float64Array({ noNaN: true, maxLength: 300, size: 'max' }), expectSorted));
});

const { uniform, normal } = dice(1);

test.each([
  ['saturated probabilities', () => sigmoid(30 * normal())],
  ['many ties', () => Math.round(normal())],
  ['values that differ in their last bits', () => 1 + Math.floor(100 * uniform()) * 2 ** -52],
  ['values of every size', () => 2 ** (-1074 * uniform())],
])('sorts %s', (_, draw) => expectSorted(floats(20_000, draw)));
