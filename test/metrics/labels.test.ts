import { expect, test } from 'vitest';
import { allRows, labelColumn } from '../../src/core/table.ts';
import { fitLevels } from '../../src/features/levels.ts';
import { balancedWeights, fitClasses, labelsOf } from '../../src/metrics/labels.ts';
import { categories, tableOf } from '../support/tables.ts';

test('levels rank by frequency, ties by text, under their commonest spelling', () => {
  expect(fitLevels(categories(['b', 'cash', 'a', 'CASH', 'cash', null]))).toEqual([
    { level: 'cash', count: 3 },
    { level: 'a', count: 1 },
    { level: 'b', count: 1 },
  ]);
});

test.each([
  [['Yes', 'no'], undefined, ['no', 'Yes']],
  [['10', '9', '2'], undefined, ['2', '9', '10']],
  [['a', 'b'], 'A', ['b', 'a']],
  [['0', '1'], 0, ['1', '0']],
  [['a', 'b', 'c'], 'b', ['not b', 'b']],
])('the classes of %j with positive %s', (labels, positive, names) => {
  expect(fitClasses('y', { positive }, categories(labels)).names).toEqual(names);
});

test('an absent positive class, and too many classes, are refused', () => {
  expect(() => fitClasses('y', { positive: 'c' }, categories(['a', 'b']))).toThrow('Use one of "a", "b"');
  expect(() => fitClasses('y', {}, categories([...allRows(101)].map(String)))).toThrow('"regression"');
});

test('an unknown class is negative only against the rest', () => {
  const table = tableOf({ [labelColumn('y')]: ['B', 'a', 'z', null] });
  expect([...labelsOf(table, 'y', { names: ['a', 'b'], oneVsRest: false }).label]).toEqual([
    1,
    0,
    Number.NaN,
    Number.NaN,
  ]);
  expect([...labelsOf(table, 'y', { names: ['not b', 'b'], oneVsRest: true }).label]).toEqual([1, 0, 0, Number.NaN]);
});

test('balanced weights give each class the same total, from the given rows alone', () => {
  const labels = { label: Float64Array.of(0, 0, 1, 1), weight: Float64Array.of(1, 3, 2, 100), classCount: 3 };
  expect([...balancedWeights(labels, Uint32Array.of(0, 1, 2))].slice(0, 3)).toEqual([0.75, 2.25, 3]);
});
