import type { TimestampFormat } from '../../spec/column.ts';
import { MINUS, ZERO } from '../bytes.ts';
import type { Problem, TextCells } from './cells.ts';
import { type Conversion, disagree, doubts } from './conversion.ts';
import { readDigits } from './number-cells.ts';
import type { Seen } from './seen.ts';
import {
  countedTimestamp,
  dayStart,
  isCounted,
  quickLocalTimestamp,
  quickTimestamp,
  timestampText,
} from './timestamps.ts';
import { readWrittenTime, type WrittenTime } from './written-times.ts';
import { offsetsOf, offsetText, writtenOffset } from './zones.ts';

const [PLUS, COLON, LETTER_Z] = Buffer.from('+:Z');
const DAY = 86_400_000;
const MOST_OFFSETS = 6;

function noteOffset(seen: Seen, offset: string): void {
  seen.offsets ??= [];
  if (seen.offsets.length < MOST_OFFSETS && !seen.offsets.includes(offset)) seen.offsets.push(offset);
}

/** The offset in a suffix such as "+05:30", or NaN. */
function quickOffset(bytes: Uint8Array, at: number): number {
  const digit = (index: number): number =>
    bytes[at + index] >= ZERO && bytes[at + index] <= ZERO + 9 ? bytes[at + index] - ZERO : Number.NaN;
  if (bytes[at + 3] !== COLON || (bytes[at] !== PLUS && bytes[at] !== MINUS)) return Number.NaN;
  return (bytes[at] === PLUS ? 60_000 : -60_000) * (600 * digit(1) + 60 * digit(2) + 10 * digit(4) + digit(5));
}

/** The cells that need no string, with NaN for the others. */
export function quickTimes({ bytes, starts, ends }: TextCells, { zone, format }: Conversion, seen: Seen): Float64Array {
  const values = new Float64Array(starts.length);
  const offsetAt = zone ? offsetsOf(zone) : undefined;
  const isLocal = format === 'day-first' || format === 'month-first';
  let lastOffset = Number.NaN;
  for (let row = 0; row < values.length; row++) {
    const start = starts[row];
    const end = ends[row];
    values[row] = quickTimestamp(bytes, start, end);
    if (isLocal && Number.isNaN(values[row]))
      values[row] = quickLocalTimestamp(bytes, start, end, format === 'day-first');
    if (!Number.isNaN(values[row]) || end - start < 20) continue;
    const isUtc = bytes[end - 1] === LETTER_Z;
    const offset = isUtc ? 0 : quickOffset(bytes, end - 6);
    const time = quickTimestamp(bytes, start, end - (isUtc ? 1 : 6));
    if (Number.isNaN(time + offset)) continue;
    values[row] = offsetAt ? time - offset + offsetAt(time - offset) : time;
    if (!offsetAt && offset !== lastOffset) noteOffset(seen, offsetText(offset));
    lastOffset = offset;
  }
  return values;
}

function readWritten(text: string, { format, tiebreak, latestYear }: Conversion): WrittenTime | Problem {
  if (format) return readWrittenTime(text, format as TimestampFormat, latestYear);
  const [first, second] = [
    readWrittenTime(text, 'day-first', latestYear),
    readWrittenTime(text, 'month-first', latestYear),
  ];
  if (!disagree(first.time, second.time)) return Number.isNaN(first.time) ? second : first;
  if (!tiebreak) return doubts.timestamp;
  return tiebreak === 'day-first' ? first : second;
}

function inColumnZone({ time, zone: written }: WrittenTime, { zone }: Conversion, seen: Seen): number | Problem {
  if (written === undefined) return time;
  const offset = writtenOffset(written, time);
  if (!zone) {
    noteOffset(seen, Number.isNaN(offset) ? written.toUpperCase() : offsetText(offset));
    return time;
  }
  if (Number.isNaN(offset))
    return { problem: 'has a time zone that is unknown, or that several places use: write its offset' };
  return time - offset + (offsetsOf(zone)?.(time - offset) ?? 0);
}

export function readTimeCell(text: string, conversion: Conversion, seen: Seen): number | Problem {
  const { format, zone, latestYear } = conversion;
  const count =
    isCounted(format) && readDigits(text, { format: text.includes(',') ? 'decimal-comma' : 'decimal-point' });
  const written =
    isCounted(format) && Number.isFinite(count)
      ? { time: countedTimestamp(count as number, format), zone: zone && format !== 'excel' ? 'z' : undefined }
      : readWritten(text, conversion);
  if ('problem' in written) return written;
  if (!Number.isNaN(written.time)) {
    if ('hasShortYear' in written && written.hasShortYear && !latestYear && written.time > Date.now() + 366 * DAY)
      seen.futureYear ??= text;
    return inColumnZone(written, conversion, seen);
  }
  if (!format && /^\d+(?:[.,]\d+)?$/.test(text)) {
    return { problem: `is a number, not a date: set the column's format to excel, unix or unix-ms` };
  }
  return { problem: format ? `is not a date in the format ${format}` : 'is not a date' };
}

/** The least, greatest and zero dates of databases, spreadsheets and SAS, which exports write where there is no date. */
const placeholders = new Set(
  [
    '1-1-1',
    '100-1-1',
    '1000-1-1',
    '1601-1-1',
    '1753-1-1',
    '1800-1-1',
    '1899-12-30',
    '1899-12-31',
    '1900-1-1',
    '1901-1-1',
    '1960-1-1',
    '1970-1-1',
    '2099-12-31',
    '2999-12-31',
    '3000-1-1',
    '4712-12-31',
    '9999-1-1',
    '9999-12-31',
  ].map((date) => dayStart(...(date.split('-').map(Number) as [number, number, number]))),
);

const [PLAIN_FROM, PLAIN_TO] = [dayStart(1970, 1, 2), dayStart(2099, 1, 1)];
/** A date this far from all the others is not one of them. */
const APART = 5 * 365 * DAY;

/** The times in a column that are likely to stand for no date, as text. */
export function placeholderDates(values: Float64Array): string[] {
  const found = new Set<number>();
  let [least, most] = [Infinity, -Infinity];
  for (let row = 0; row < values.length; row++) {
    const time = values[row];
    if (Number.isNaN(time)) continue;
    if ((time < PLAIN_FROM || time > PLAIN_TO) && placeholders.has(Math.floor(time / DAY) * DAY)) found.add(time);
    else {
      if (time < least) least = time;
      if (time > most) most = time;
    }
  }
  // With no other dates, as in a sheet's column of times of day, many different times are no placeholder.
  return found.size > 10
    ? []
    : [...found].filter((time) => time < least - APART || time > most + APART).map(timestampText);
}
