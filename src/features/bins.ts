import { sampleRows } from '../core/random.ts';
import {
  type CategoryColumn,
  type Codes,
  categoriesOf,
  type Feature,
  gather,
  numbersOf,
  type Table,
} from '../core/table.ts';
import { fitLevels, matchLevels, UNSEEN } from './levels.ts';

/** Every feature keeps bin 0 for its missing values. */
export const MISSING_BIN = 0;
/** Bins beside the missing one, so that a bin fits a byte. */
const MOST_BINS = 255;
const SAMPLE_ROWS = 50_000;
const GRID_CELLS = 4096;

/**
 * A number falls in bin 1 plus the count of `thresholds` below it. A category falls in bin 1 plus its place among
 * `levels`, and all other levels share the bin after those.
 */
export type Binning = { name: string; kind: 'number'; thresholds: number[] } | LevelBinning;

export interface LevelBinning {
  name: string;
  kind: 'category';
  levels: string[];
  /** How many more levels the training rows had, if any. */
  pooled?: number;
}

export function binCount(binning: Binning): number {
  return 2 + (binning.kind === 'number' ? binning.thresholds.length : binning.levels.length);
}

export function fitBins(table: Table, features: Feature[], rows: Uint32Array, maxBins: number): Binning[] {
  const sample = gather(rows, sampleRows(rows.length, SAMPLE_ROWS));
  return features.map(({ name, kind }) => {
    if (kind === 'category') return binLevels(name, categoriesOf(table, name), rows);
    const sorted = sortedSample(numbersOf(table, name), rows, sample);
    return { name, kind, thresholds: chooseThresholds(sorted, Math.min(maxBins, MOST_BINS)) };
  });
}

export function binLevels(name: string, column: CategoryColumn, rows: Uint32Array, most = MOST_BINS - 1): LevelBinning {
  const all = fitLevels(column, rows);
  const levels = all.slice(0, most).map(({ level }) => level);
  return { name, kind: 'category', levels, ...(all.length > most && { pooled: all.length - most }) };
}

/** The sample's values and the extremes of all rows, so that a flag too rare for the sample still gets a bin. */
function sortedSample(values: Float64Array, rows: Uint32Array, sample: Uint32Array): Float64Array {
  const taken = new Float64Array(sample.length + 2);
  let count = 0;
  for (let i = 0; i < sample.length; i++) if (!Number.isNaN(values[sample[i]])) taken[count++] = values[sample[i]];
  if (sample.length < rows.length) {
    let least = Number.POSITIVE_INFINITY;
    let most = Number.NEGATIVE_INFINITY;
    for (let i = 0; i < rows.length; i++) {
      const value = values[rows[i]];
      if (value < least) least = value;
      if (value > most) most = value;
    }
    if (least < most) {
      taken[count++] = least;
      taken[count++] = most;
    }
  }
  return taken.subarray(0, count).sort();
}

/** Bins of about equal size. A value that fills a bin has one to itself, and the others share the bins left. */
function chooseThresholds(sorted: Float64Array, bins: number): number[] {
  const values: number[] = [];
  const counts: number[] = [];
  for (let i = 0; i < sorted.length; i++) {
    if (i > 0 && sorted[i] === sorted[i - 1]) counts[counts.length - 1]++;
    else {
      values.push(sorted[i]);
      counts.push(1);
    }
  }
  const isHeavy = (count: number): boolean => count * bins >= sorted.length;
  let heavyLeft = counts.filter(isHeavy).length;
  let lightRowsLeft = counts.reduce((sum, count) => (isHeavy(count) ? sum : sum + count), 0);
  const thresholds: number[] = [];
  for (let i = 0, filled = 0; i + 1 < values.length && thresholds.length + 1 < bins; i++) {
    const binsLeft = bins - thresholds.length;
    if (isHeavy(counts[i])) heavyLeft--;
    else filled += counts[i];
    const isFull = filled * (binsLeft - heavyLeft) >= lightRowsLeft;
    if (isFull || isHeavy(counts[i]) || isHeavy(counts[i + 1]) || values.length - i <= binsLeft) {
      thresholds.push(between(values[i], values[i + 1]));
      lightRowsLeft -= filled;
      filled = 0;
    }
  }
  return thresholds;
}

/** The midpoint, or `low` where no double lies between the two. Adding 0 turns -0, which JSON cannot hold, into 0. */
export function between(low: number, high: number): number {
  const middle = low / 2 + high / 2;
  return (middle >= low && middle < high ? middle : low) + 0;
}

/** Writes the bin of each of `rows` to the start of `bins`. */
export type Binner = (rows: Uint32Array, bins: Int32Array) => void;

export function binnerOf(binning: Binning, table: Table): Binner {
  if (binning.kind === 'number') return numberBinner(binning.thresholds, numbersOf(table, binning.name));
  const column = categoriesOf(table, binning.name);
  const binOfCode = new Int32Array(column.levels.length + 1);
  matchLevels(column, binning.levels).forEach((place, code) => {
    binOfCode[code + 1] = 1 + (place === UNSEEN ? binning.levels.length : place);
  });
  return (rows, bins) => lookUp(binOfCode, column.codes, rows, bins);
}

function lookUp(binOfCode: Int32Array, codes: Codes, rows: Uint32Array, bins: Int32Array): void {
  for (let i = 0; i < rows.length; i++) bins[i] = binOfCode[codes[rows[i]] + 1];
}

/** An even grid over the thresholds narrows each search, for most values to nothing. */
interface Grid {
  thresholds: Float64Array;
  low: number;
  cellsPerUnit: number;
  /** For each cell, how many thresholds lie in the cells before it. */
  before: Int32Array;
}

// This never falls as the value rises, whatever it rounds or overflows to, and nothing else is needed of it.
function cellOf(value: number, low: number, cellsPerUnit: number): number {
  const cell = (value - low) * cellsPerUnit;
  return cell >= GRID_CELLS ? GRID_CELLS : cell > 0 ? cell | 0 : 0;
}

function numberBinner(thresholds: number[], values: Float64Array): Binner {
  const low = thresholds[0] ?? 0;
  // The highest few are left beyond the grid, so that a long tail does not crowd the others into one cell.
  const high = thresholds[Math.floor(0.98 * thresholds.length)] ?? 0;
  const cellsPerUnit = GRID_CELLS / (high - low);
  const before = new Int32Array(GRID_CELLS + 2);
  for (const threshold of thresholds) before[cellOf(threshold, low, cellsPerUnit) + 1]++;
  for (let cell = 1; cell < before.length; cell++) before[cell] += before[cell - 1];
  const grid = { thresholds: Float64Array.from(thresholds), low, cellsPerUnit, before };
  return (rows, bins) => search(grid, values, rows, bins);
}

function search(
  { thresholds, low, cellsPerUnit, before }: Grid,
  values: Float64Array,
  rows: Uint32Array,
  bins: Int32Array,
): void {
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    const cell = cellOf(value, low, cellsPerUnit);
    let below = before[cell];
    for (let end = before[cell + 1]; below < end; ) {
      const middle = (below + end) >> 1;
      if (thresholds[middle] < value) below = middle + 1;
      else end = middle;
    }
    bins[i] = Number.isNaN(value) ? MISSING_BIN : 1 + below;
  }
}
