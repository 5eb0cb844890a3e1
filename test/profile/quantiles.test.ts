import fc from 'fast-check';
import { expect, it } from 'vitest';
import { areWhole, distinctOf, sortedSample } from '../../src/profile/quantiles.ts';

it('sorts codes and other numbers as a plain sort does', () => {
  const codes = fc.constantFrom(0, 1, 7, 255, Number.NaN);
  const others = fc.constantFrom(-1, 0.5, 256, 2 ** 32, 1e300);
  const property = fc.property(fc.array(codes), fc.array(others, { maxLength: 1 }), (some, more) => {
    const values = Float64Array.from([...some, ...more]);
    const expected = values.filter((value) => !Number.isNaN(value)).sort();
    const sorted = sortedSample(values);
    expect(sorted).toEqual(expected);
    expect([...distinctOf(sorted)]).toEqual([...new Set(expected)]);
    expect(areWhole(sorted)).toBe(expected.every(Number.isInteger));
  });
  fc.assert(property);
});
