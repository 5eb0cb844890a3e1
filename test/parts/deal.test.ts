import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dealtTo, partSize } from '../../src/parts/deal.ts';
import { repeat } from '../support/synthetic.ts';

test('every row goes to one part, wherever the files are cut', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 9 }), fc.nat(100), fc.nat(100), (parts, cut, rest) => {
      const rows = cut + rest;
      const dealt = repeat(parts, (part) => [
        ...dealtTo(part, parts, 0, cut),
        ...dealtTo(part, parts, cut, rows).map((place) => cut + place),
      ]);
      expect(dealt).toEqual(repeat(parts, (part) => [...dealtTo(part, parts, 0, rows)]));
      expect(dealt.flat().sort((a, b) => a - b)).toEqual(repeat(rows, (row) => row));
      expect(dealt.map(({ length }) => length)).toEqual(repeat(parts, (part) => partSize(part, parts, rows)));
      expect(Math.max(...dealt.map(({ length }) => length))).toBe(Math.ceil(rows / parts));
    }),
  );
});

test('a part sees every hour of hourly rows', () => {
  expect(new Set(dealtTo(0, 24, 0, 24 * 365).map((row) => row % 24)).size).toBe(24);
});
