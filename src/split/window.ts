import { DURATION } from '../spec/split.ts';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const lengths: Record<string, number> = { hour: HOUR, day: DAY, week: 7 * DAY };

export interface Day {
  day: number;
  rows: number;
  latest: number;
}

export const dayOf = (time: number): number => Math.floor(time / DAY);

/** Counts rows by day, a shard at a time. */
export class Calendar {
  readonly #days = new Map<number, Day>();
  #last: Day | undefined;

  add(time: number): void {
    if (Number.isNaN(time)) return;
    const day = dayOf(time);
    if (this.#last?.day !== day) {
      this.#last = this.#days.get(day);
      if (!this.#last) {
        this.#last = { day, rows: 0, latest: time };
        this.#days.set(day, this.#last);
      }
    }
    this.#last.rows++;
    if (time > this.#last.latest) this.#last.latest = time;
  }

  /** The days that have rows, in order. */
  days(): Day[] {
    return [...this.#days.values()].sort((a, b) => a.day - b.day);
  }
}

/** The index of the day that holds the row of this rank. */
function dayHolding(days: Day[], rank: number): number {
  let [index, before] = [0, 0];
  while (index < days.length - 1 && before + days[index].rows <= rank) before += days[index++].rows;
  return index;
}

/** Rows that come at less than this share of the usual rate are strays. */
const THIN = 0.05;
const FEWEST_IN_FULL_DAY = 10;
/** However thin, this many dates in a row at the usual spacing are no accident. */
const STEADY_DATES = 7;
/** A lone date so long after the rest stands for "never", however many rows have it. */
const SENTINEL_DAYS = 3650;

const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * The latest time that is not a stray. From the middle row on, a day counts as real if the rows since the last real
 * day came at a fair share of the usual rate, if it is about as full as the usual day, or if it ends a steady run.
 */
export function endOfData(days: Day[]): number {
  const total = days.reduce((sum, { rows }) => sum + rows, 0);
  const [low, middle, high] = [0.1, 0.5, 0.9].map((share) => dayHolding(days, share * (total - 1)));
  const bulk = days.slice(low, high + 1);
  const usualRows = median(bulk.map(({ rows }) => rows));
  const gaps = bulk.slice(1).map(({ day }, index) => day - bulk[index].day);
  // With two dates, the one gap may itself lead to a sentinel.
  const usualGap = gaps.length > 1 ? median(gaps) : Math.min(gaps[0] ?? 1, 366);

  let end = days[middle];
  for (let index = middle + 1, since = 0, run = 0; index < days.length; index++) {
    const { day, rows } = days[index];
    since += rows;
    run = day - days[index - 1].day <= 3 * usualGap ? run + 1 : 1;
    const keepsPace = since >= (THIN * usualRows * (day - end.day)) / usualGap;
    const isFull = rows >= Math.max(FEWEST_IN_FULL_DAY, usualRows / 2) && (day - end.day < SENTINEL_DAYS || run > 1);
    if (keepsPace || isFull || run >= STEADY_DATES) [end, since] = [days[index], 0];
    if (keepsPace || isFull) run = 0;
  }
  return end.latest;
}

const daysIn = (year: number, month: number): number =>
  new Date(new Date(0).setUTCFullYear(year, month + 1, 0)).getUTCDate();

/** A duration such as "6 months" before a wall time. From the end of a month, months lead to the end of another. */
export function timeBefore(time: number, duration: string): number {
  const [, count, unit] = DURATION.exec(duration) as string[];
  if (Object.hasOwn(lengths, unit)) return time - Number(count) * lengths[unit];
  const date = new Date(time);
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()];
  const earlier = month - Number(count) * (unit === 'year' ? 12 : 1);
  const last = daysIn(year, earlier);
  return date.setUTCFullYear(year, earlier, day === daysIn(year, month) ? last : Math.min(day, last));
}
