import type { TimestampFormat } from '../../spec/column.ts';
import { MINUS, POINT, SPACE, ZERO } from '../bytes.ts';

const DAY = 86_400_000;
const COLON = 58;
const LETTER_T = 84;
const monthLengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const daysBeforeMonth = monthLengths.map((_, month) => monthLengths.slice(0, month).reduce((a, b) => a + b, 0));

/** Milliseconds from 1970 to the start of a day, or NaN if the calendar has no such day. */
export function dayStart(year: number, month: number, day: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  if (!(year >= 1 && month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  if (day > monthLengths[month - 1] + (month === 2 ? leap : 0)) return Number.NaN;
  const past = year - 1;
  const beforeYear = 365 * past + (past >> 2) - Math.floor(past / 100) + Math.floor(past / 400) - 719_162;
  return (beforeYear + daysBeforeMonth[month - 1] + (month > 2 ? leap : 0) + day - 1) * DAY;
}

export function timeOfDay(hour: number, minute: number, second: number): number {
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

const [SLASH, LETTER_A, LETTER_M, LETTER_P] = Buffer.from('/AMP');
const parts = new Int32Array(6);

/** "1/31/2024" or "31.01.2024 1:05:09 PM", with the day first or second; or NaN for anything else. */
export function quickLocalTimestamp(bytes: Uint8Array, start: number, stop: number, dayFirst: boolean): number {
  const hasHalf = stop - start > 3 && bytes[stop - 1] === LETTER_M && bytes[stop - 3] === SPACE;
  const end = hasHalf ? stop - 3 : stop;
  let count = 0;
  for (let at = start; at < end; at++, count++) {
    const from = at;
    while (at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) at++;
    const size = at - from;
    if (count > 5 || !(count === 2 ? size === 4 : size === 2 || (size === 1 && count < 4))) return Number.NaN;
    parts[count] = digitsAt(bytes, from, at);
    const isNext = count < 2 ? bytes[at] === SLASH || bytes[at] === POINT : bytes[at] === (count === 2 ? SPACE : COLON);
    if (at < end && (!isNext || at === end - 1)) return Number.NaN;
  }
  const date = dayStart(parts[2], parts[dayFirst ? 1 : 0], parts[dayFirst ? 0 : 1]);
  if (count < 5) return count === 3 && !hasHalf ? date : Number.NaN;
  if (hasHalf && (parts[3] > 12 || (bytes[stop - 2] !== LETTER_A && bytes[stop - 2] !== LETTER_P))) return Number.NaN;
  const hour = hasHalf ? (parts[3] % 12) + (bytes[stop - 2] === LETTER_P ? 12 : 0) : parts[3];
  return date + timeOfDay(hour, parts[4], count === 6 ? parts[5] : 0);
}
