import type { TimestampFormat } from '../../spec/column.ts';
import { MINUS, POINT, SPACE, ZERO } from '../bytes.ts';
import { asAscii } from './numbers.ts';

const DAY = 86_400_000;
const COLON = 58;
const LETTER_T = 84;
const monthLengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const daysBeforeMonth = monthLengths.map((_, month) => monthLengths.slice(0, month).reduce((a, b) => a + b, 0));

/** Milliseconds from 1970 to the start of a day, or NaN if the calendar has no such day. */
function dayStart(year: number, month: number, day: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  if (!(year >= 1 && month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  if (day > monthLengths[month - 1] + (month === 2 ? leap : 0)) return Number.NaN;
  const past = year - 1;
  const beforeYear = 365 * past + (past >> 2) - Math.floor(past / 100) + Math.floor(past / 400) - 719_162;
  return (beforeYear + daysBeforeMonth[month - 1] + (month > 2 ? leap : 0) + day - 1) * DAY;
}

function timeOfDay(hour: number, minute: number, second: number): number {
  const valid = (hour < 24 || (hour === 24 && minute + second === 0)) && minute < 60 && second < 60;
  return valid ? ((hour * 60 + minute) * 60 + second) * 1000 : Number.NaN;
}

function digitsAt(bytes: Uint8Array, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return Number.NaN;
    value = value * 10 + digit;
  }
  return value;
}

export function startsAsIso(bytes: Uint8Array, start: number, end: number): boolean {
  return end - start >= 10 && bytes[start + 4] === MINUS && bytes[start + 7] === MINUS;
}

/** "2024-01-31" or "2024-01-31 13:05:09.123", or NaN for anything else. */
export function quickTimestamp(bytes: Uint8Array, at: number, end: number): number {
  if (!startsAsIso(bytes, at, end)) return Number.NaN;
  const date = dayStart(digitsAt(bytes, at, at + 4), digitsAt(bytes, at + 5, at + 7), digitsAt(bytes, at + 8, at + 10));
  if (end === at + 10) return date;
  if (end < at + 19 || (bytes[at + 10] !== SPACE && bytes[at + 10] !== LETTER_T)) return Number.NaN;
  if (bytes[at + 13] !== COLON || bytes[at + 16] !== COLON) return Number.NaN;
  const hour = digitsAt(bytes, at + 11, at + 13);
  const time = date + timeOfDay(hour, digitsAt(bytes, at + 14, at + 16), digitsAt(bytes, at + 17, at + 19));
  if (end === at + 19) return time;
  if (end < at + 23 || bytes[at + 19] !== POINT || Number.isNaN(digitsAt(bytes, at + 23, end))) return Number.NaN;
  return time + digitsAt(bytes, at + 20, at + 23);
}

let monthsByName: Map<string, number> | undefined;

function monthNamed(word: string): number {
  if (!monthsByName) {
    monthsByName = new Map([['sept', 9]]).set('mrz', 3);
    for (const locale of ['en', 'de', 'fr', 'es', 'it', 'pt', 'nl']) {
      const names = new Intl.DateTimeFormat(locale, { month: 'long', timeZone: 'UTC' });
      const short = new Intl.DateTimeFormat(locale, { month: 'short', timeZone: 'UTC' });
      for (let month = 1; month <= 12; month++) {
        for (const style of [names, short]) {
          monthsByName.set(
            style
              .format(dayStart(2001, month, 1))
              .toLowerCase()
              .replace('.', ''),
            month,
          );
        }
      }
    }
  }
  return monthsByName.get(word) ?? Number.NaN;
}

function yearOf(digits: string): number {
  if (digits.length === 2) return Number(digits) + (Number(digits) < 69 ? 2000 : 1900);
  return digits.length === 4 ? Number(digits) : Number.NaN;
}

const dayOf = (digits: string): number => (digits.length <= 2 ? Number(digits) : Number.NaN);
const isWord = (part: string): boolean => part.charCodeAt(0) > ZERO + 9;
const filler = /^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|st|nd|rd|th|of|at|de|[年月日])$/;

function compactParts(digits: string, format: TimestampFormat): string[] {
  const yearFirst = [digits.slice(0, 4), digits.slice(4, 6), digits.slice(6)];
  const plausible = /^(19|20)\d\d(0\d|1[0-2])/.test(digits);
  return plausible || format === 'year-first' ? yearFirst : [digits.slice(0, 2), digits.slice(2, 4), digits.slice(4)];
}

function parseDate(text: string, format: TimestampFormat): number {
  if (/[^\p{L}\d ,./-]|^-/u.test(text)) return Number.NaN;
  let parts: string[] = (text.match(/\d+|\p{L}+/gu) ?? []).filter((part) => !isWord(part) || !filler.test(part));
  if (/^\d{8}$/.test(text)) parts = compactParts(text, format);
  if (/^\d{4}-\d\d$/.test(text)) parts.push('1');
  if (parts.length !== 3) return Number.NaN;
  const [a, b, c] = parts;
  if (isWord(a)) return dayStart(yearOf(c), monthNamed(a), dayOf(b));
  const middle = isWord(b) ? monthNamed(b) : dayOf(b);
  if (a.length === 4 || format === 'year-first') return dayStart(yearOf(a), middle, dayOf(c));
  if (isWord(b) || format === 'day-first') return dayStart(yearOf(c), middle, dayOf(a));
  return format === 'month-first' ? dayStart(yearOf(c), dayOf(a), middle) : Number.NaN;
}

// The offset or zone is matched and dropped: a timestamp is the wall time that the file shows.
const zone = String.raw`(?: ?(?:z|utc|gmt|[a-z]{1,3}[sd]t|[cew]et)\b)?(?: ?[+-]\d\d?(?::?\d\d)?\b)?(?: ?[[(][\w/ +-]+[\])])?`;
const clock = new RegExp(
  String.raw`(?:^|[ t_])(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]\.?m))(?: ?([ap])\.?m\b\.?)?${zone}`,
);

/** A date with or without a time, as people write it, or NaN. */
export function parseTimestamp(text: string, format: TimestampFormat): number {
  const spelled = asAscii(text)
    .toLowerCase()
    .replace(/^(\d{8})t?(\d\d)(\d\d)(\d\d)(?!\d)/, '$1 $2:$3:$4');
  const time = clock.exec(spelled);
  if (!time) return parseDate(spelled, format);
  const [, hours, minutes = '0', seconds = '0', fraction = '', half] = time;
  if (half && Number(hours) > 12) return Number.NaN;
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  const date = parseDate(spelled.replace(clock, ' ').trim(), format);
  return date + timeOfDay(hour, Number(minutes), Number(seconds)) + Number(fraction.padEnd(3, '0').slice(0, 3));
}

const FIRST = dayStart(1, 1, 1);
const LAST = dayStart(10_000, 1, 1);

/** Whether a time falls in the years 1 to 9999, as one that is written as text must. */
export const isOnCalendar = (time: number): boolean => time >= FIRST && time < LAST;

/** The time that a number stands for in a format that counts days or seconds, or NaN. */
export function countedTimestamp(count: number, format: TimestampFormat): number {
  const fromSerial = (): number => Math.round((count - 25_569) * DAY);
  const time = format === 'excel' ? fromSerial() : Math.round(format === 'unix' ? count * 1000 : count);
  return isOnCalendar(time) ? time : Number.NaN;
}

export function isCounted(format: string | undefined): format is 'excel' | 'unix' | 'unix-ms' {
  return format === 'excel' || format === 'unix' || format === 'unix-ms';
}

/** Empty for a time that no calendar shows. */
export function timestampText(time: number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime())
    ? ''
    : date
        .toISOString()
        .replace('T', ' ')
        .replace(/(\.000)?Z$/, '');
}
