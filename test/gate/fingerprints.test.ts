import { expect, test } from 'vitest';
import { fingerprintsIn, fingerprintsOf, hashRowValues } from '../../src/gate/fingerprints.ts';
import { tableOf } from '../support/tables.ts';

const spec = { columns: { town: {}, area: {} } };
const houses = { area: [82, null, 82, 40], town: ['bergen', 'oslo', 'bergen', null] };
const hashesIn = (words) => [...new BigUint64Array(words.slice().buffer)];

test("fingerprints are the rows' hashes in ascending order, with repeats", () => {
  const stored = hashesIn(fingerprintsIn(fingerprintsOf(tableOf(houses), spec)));
  const own = hashesIn(hashRowValues(tableOf(houses), ['area', 'town']));
  expect(stored).toEqual(own.toSorted((a, b) => (a < b ? -1 : 1)));
  expect([stored.length, new Set(stored).size]).toEqual([4, 3]);
});

test('they outlast a rewrite in another order or with more columns, but not an edit', () => {
  const before = fingerprintsOf(tableOf(houses), spec);
  const rewritten = { note: [1, 2, 3, 4], town: houses.town.toReversed(), area: houses.area.toReversed() };
  expect(fingerprintsOf(tableOf(rewritten), { columns: { area: {}, town: {} } })).toEqual(before);
  expect(fingerprintsOf(tableOf({ ...houses, area: [82, 0, 82, 40] }), spec)).not.toEqual(before);
});
