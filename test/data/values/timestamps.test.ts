import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quickLocalTimestamp, quickTimestamp } from '../../../src/data/values/timestamps.ts';
import { parseTimestamp } from '../../../src/data/values/written-times.ts';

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

test.each([
  ['SAS', '13JAN2023:01:05:00'],
  ['SAS, short', '13JAN23:01:05'],
  ['Stata', '13jan2023 01:05:00'],
  ['Oracle', '13-JAN-23 01.05.00.000000000 AM'],
  ['Oracle with a zone', '13-JAN-23 01.05.00.000000 AM EUROPE/OSLO'],
  ['Db2', '2023-01-13-01.05.00.000000'],
  ['SQL Server', 'Jan 13 2023  1:05AM'],
  ['SQL Server, style 109', 'Jan 13 2023  1:05:00:000AM'],
  ['SQL Server with an offset', '2023-01-13 01:05:00.0000000 +01:00'],
  ['PostgreSQL', '2023-01-13 01:05:00+00'],
  ['PostgreSQL, own style', 'Fri Jan 13 01:05:00 2023 PST'],
  ['Trino', '2023-01-13 01:05:00.000 America/New_York'],
  ['Go', '2023-01-13 01:05:00 +0000 UTC'],
  ['Access', '#13/01/2023 1:05:00#'],
  ['.NET', '/Date(1673571900000)/'],
  ['a web log', '13/Jan/2023:01:05:00 +0000'],
  ['a camera', '2023:01:13 01:05:00'],
  ['basic ISO', '20230113T010500'],
  ['Finnish', '13.1.2023 1.05.00'],
])('reads the form of %s', (_, text) => expect(parseTimestamp(text, 'day-first')).toBe(Date.UTC(2023, 0, 13, 1, 5)));

test('the quick parser of local forms agrees with the full one, or passes', () => {
  const sound = ['1/12/2023', '01.02.2023 1:05', '11/2/2023 12:05:09 AM', '3/10/2023 11:05 PM'];
  const quick = (text, dayFirst) => quickLocalTimestamp(Buffer.from(text), 0, text.length, dayFirst);
  for (const text of sound) expect(quick(text, true)).toBe(parseTimestamp(text, 'day-first'));
  const edits = fc.tuple(fc.nat(21), fc.nat(2), fc.constantFrom('', ...'01239/.: APM'));
  const property = fc.property(fc.constantFrom(...sound), edits, fc.boolean(), (whole, edit, dayFirst) => {
    const text = [...whole].toSpliced(...edit).join('');
    const time = quick(text, dayFirst);
    if (!Number.isNaN(time)) expect(parseTimestamp(text, dayFirst ? 'day-first' : 'month-first'), text).toBe(time);
  });
  fc.assert(property, { numRuns: 3000 });
});
