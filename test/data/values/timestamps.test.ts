import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseTimestamp, quickTimestamp } from '../../../src/data/values/timestamps.ts';

const between = (min, max) => fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true });

test('both parsers read any ISO time', () => {
  const property = fc.property(between('0001-01-01', '9999-12-31'), (date) => {
    const text = date.toISOString();
    expect(quickTimestamp(Buffer.from(text), 0, text.length - 1)).toBe(date.getTime());
    expect(parseTimestamp(text, 'day-first')).toBe(date.getTime());
  });
  fc.assert(property, { numRuns: 1000 });
});

test('the quick parser agrees with the full one on damaged times, or passes', () => {
  const property = fc.property(
    fc.nat(25),
    fc.constantFrom(...'0123456789-:T .x'),
    fc.integer({ min: 8, max: 26 }),
    (at, letter, length) => {
      const text = [...'2023-02-28 20:50:09.123456'].with(at, letter).join('').slice(0, length);
      const quick = quickTimestamp(Buffer.from(text), 0, length);
      if (!Number.isNaN(quick)) expect(parseTimestamp(text, 'day-first')).toBe(quick);
    },
  );
  fc.assert(property, { numRuns: 2000 });
});

test.each([
  ['en-US', 'month-first', ['short', 'medium', 'long', 'full']],
  ['en-GB', 'day-first', ['short', 'medium', 'long', 'full']],
  ['de-DE', 'day-first', ['short', 'medium']],
  ['fr-FR', 'day-first', ['short', 'medium']],
  ['nl-NL', 'day-first', ['short', 'medium']],
  ['ja-JP', 'day-first', ['short', 'long']],
])('reads times as %s writes them', (locale, format, dateStyles) => {
  const styles = dateStyles.map(
    (dateStyle) => new Intl.DateTimeFormat(locale, { dateStyle, timeStyle: 'long', timeZone: 'UTC' }),
  );
  const property = fc.property(between('1970-01-01', '2068-01-01'), fc.constantFrom(...styles), (date, style) => {
    expect(parseTimestamp(style.format(date), format), style.format(date)).toBe(date.setUTCMilliseconds(0));
  });
  fc.assert(property);
});

test.each([
  '2023-02-29',
  '2024-13-01',
  '31/04/2024',
  '2024-01-01 25:00',
  '2024-01-01 13:00 PM',
  '12:30',
  '2024',
  '1/2/345',
  '2024-01-01 soon',
  '0000-00-00',
])('"%s" is no date', (text) => expect(parseTimestamp(text, 'day-first')).toBeNaN());
