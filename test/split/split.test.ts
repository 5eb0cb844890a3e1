import { expect, test } from 'vitest';
import { allRows } from '../../src/core/table.ts';
import { ranked, summariseFolds } from '../../src/metrics/selection.ts';
import { foldOf, hashRows, isSampled, latestFrom, sideOf } from '../../src/split/split.ts';
import { categories, numbers } from '../support/tables.ts';

test('hashes never change, since stored versions were split by them', () => {
  expect([
    ...hashRows(1234, 'a.csv', [1, 2], []),
    ...hashRows(1234, '', [1], [categories(['x']), numbers([1.5])]),
  ]).toMatchInlineSnapshot(`
    [
      3786101564,
      4240660767,
      1954031695,
    ]
  `);
});

test('sample, side and fold are even and independent', () => {
  const split = { test: 0.25, sample: 0.5 };
  const counts = new Map();
  for (const hash of hashRows(1, 'a.csv', allRows(240_000), [])) {
    const cell = [isSampled(hash, split), sideOf({ split }, 'train', hash), foldOf(hash, 3)].join();
    counts.set(cell, (counts.get(cell) ?? 0) + 1);
  }
  expect(counts.size).toBe(12);
  for (const [cell, count] of counts) expect(count / (cell.includes('test') ? 10_000 : 30_000)).toBeCloseTo(1, 1);
});

test('a key hashes alike in any file, position and spelling', () => {
  const [ann, bob] = hashRows(1, 'a.csv', [1, 2], [categories(['Ann', 'Bob']), numbers([0, 0])]);
  expect([...hashRows(1, 'b.csv', [8, 9], [categories(['BOB', 'ann']), numbers([-0, 0])])]).toEqual([bob, ann]);
  expect(ann).not.toBe(bob);
});

test.each([
  [[4, 1, 3, 2], 4],
  [[1, 2, 2, 2, Number.NaN], 2],
  [[1, 1, 1, 1, 1, 1, 1, 5], 5],
  [[7, 7], undefined],
  [[Number.NaN], undefined],
])('the latest quarter of %j starts at %s', (times, cutoff) => {
  expect(latestFrom(Float64Array.from(times), 0.25)).toBe(cutoff);
});

test('candidates rank by the metric, then by loss; undefined folds are passed over', () => {
  const candidate = (name, ...folds) =>
    summariseFolds(
      { name },
      folds.map(([score, loss]) => ({ score, loss })),
    );
  const candidates = [
    candidate('none', [null, 0]),
    candidate('low', [0.6, 1], [null, 1]),
    candidate('tied', [0.8, 2]),
    candidate('top', [0.8, 1]),
  ];
  const order = (metric) => ranked(candidates, metric).map(({ params }) => params.name);
  expect(order('auc')).toEqual(['top', 'tied', 'low', 'none']);
  expect(order('rmse')).toEqual(['low', 'top', 'tied', 'none']);
  expect(
    summariseFolds({}, [
      { score: 1, loss: 1 },
      { score: null, loss: null, error: 'no' },
    ]),
  ).toMatchObject({ mean: null, error: 'no' });
});
