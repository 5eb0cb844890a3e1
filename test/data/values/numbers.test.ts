import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseNumber, quickNumber } from '../../../src/data/values/numbers.ts';

test('the quick parser gives exactly what Number gives, or passes', () => {
  const digits = fc.string({ unit: fc.constantFrom(...'0123456789012345.-e '), maxLength: 19 });
  const property = fc.property(digits, (text) => {
    const value = quickNumber(Buffer.from(text), 0, text.length, 46);
    if (/^-?\d{1,7}(\.\d{0,8})?$/.test(text) || !Number.isNaN(value)) expect(value).toBe(Number(text) + 0);
  });
  fc.assert(property, { numRuns: 5000 });
});

test('any double survives its own text', () => {
  fc.assert(
    fc.property(
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      (value) => parseNumber(String(value), 'decimal-point') === value,
    ),
  );
});

test.each([
  ['en-US', 'USD', 'decimal-point'],
  ['en-IN', 'INR', 'decimal-point'],
  ['de-CH', 'CHF', 'decimal-point'],
  ['de-DE', 'EUR', 'decimal-comma'],
  ['fr-FR', 'EUR', 'decimal-comma'],
  ['nl-NL', 'EUR', 'decimal-comma'],
  ['sv-SE', 'SEK', 'decimal-comma'],
  ['pt-BR', 'BRL', 'decimal-comma'],
])('reads amounts as %s writes them', (locale, currency, format) => {
  const styles = [{}, { style: 'currency', currency }, { style: 'currency', currency, currencySign: 'accounting' }];
  const formats = styles.map((style) => new Intl.NumberFormat(locale, style));
  const property = fc.property(fc.integer(), fc.constantFrom(...formats), (cents, style) => {
    expect(parseNumber(style.format(cents / 100), format)).toBe(cents / 100);
  });
  fc.assert(property);
});

test.each([
  '1,23',
  '12,34,5',
  '1.2.3',
  '0,123',
  '1 2',
  '--1',
  '-1-',
  '0x10',
  '1e',
  '.',
  '$',
  '10²',
  '1_000',
  '12 km',
  '1,234 567',
])('"%s" is no number with a decimal point', (text) => expect(parseNumber(text, 'decimal-point')).toBeNaN());
