import { type Candidate, presentNumbers } from './columns.ts';

export interface Timestamp {
  candidate: Candidate;
  /** Its name in the pipeline, and that name as SQL. */
  name: string;
  sql: string;
}

export interface Derivation {
  name: string;
  sql: string;
  reads: Timestamp[];
}

const parts = [
  { suffix: 'hour', sql: 'hour', of: (date: Date): number => date.getUTCHours(), expected: false },
  { suffix: 'weekday', sql: 'dayname', of: (date: Date): number => date.getUTCDay(), expected: true },
  { suffix: 'month', sql: 'month', of: (date: Date): number => date.getUTCMonth(), expected: true },
  { suffix: 'year', sql: 'year', of: (date: Date): number => date.getUTCFullYear(), expected: false },
];

const DAY = 86_400_000;

/** The share of rows in which one timestamp must follow another for the two to be a start and an end. */
const IN_ORDER = 0.95;

/** The parts of each timestamp that vary, and the time from each to the next when that is its end. */
export function calendarFeatures(timestamps: Timestamp[], whole: boolean): Derivation[] {
  return timestamps.flatMap((timestamp, index) => {
    const { candidate, name, sql } = timestamp;
    const dates = Array.from(presentNumbers(candidate), (time) => new Date(time));
    // The first rows of a file in date order may cover a single day, and dates in doubt may yet be read the other way.
    const seenAll = whole && !candidate.inDoubt;
    const derivations = parts
      .filter((part) => (part.expected && !seenAll) || dates.some((date) => part.of(date) !== part.of(dates[0])))
      .map((part) => ({ name: `${name}_${part.suffix}`, sql: `${part.sql}(${sql})`, reads: [timestamp] }));
    // Trends and single days are lost in the parts.
    const isSpread = !seenAll || dates.some((date) => Math.abs(Number(date) - Number(dates[0])) >= 2 * DAY);
    if (isSpread) derivations.push({ name: `${name}_days`, sql: `epoch(${sql}) / 86400`, reads: [timestamp] });
    const start = timestamps[index - 1];
    if (!start || !follows(candidate, start.candidate)) return derivations;
    const elapsed = `date_diff('second', ${start.sql}, ${sql})`;
    return [...derivations, { name: `seconds_to_${name}`, sql: elapsed, reads: [start, timestamp] }];
  });
}

function follows({ column: end }: Candidate, { column: start }: Candidate): boolean {
  if (end.kind === 'category' || start.kind === 'category') return false;
  const gaps = end.values.map((time, row) => time - start.values[row]).filter((gap) => !Number.isNaN(gap));
  return gaps.some((gap) => gap !== gaps[0]) && gaps.filter((gap) => gap >= 0).length >= IN_ORDER * gaps.length;
}
