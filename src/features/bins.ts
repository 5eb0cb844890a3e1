import { accumulate } from '../core/numbers.ts';
import {
  type Binned,
  type CategoryColumn,
  type Codes,
  categoriesOf,
  columnOf,
  type Feature,
  numbersOf,
  type Table,
} from '../core/table.ts';
import { type Sparsity, ValueCounter } from './bin-thresholds.ts';
import { fitLevels, matchLevels, UNSEEN } from './levels.ts';

/** Every feature keeps bin 0 for its missing values. */
export const MISSING_BIN = 0;
/** Bins beside the missing one, so that a bin fits a byte. */
const MOST_BINS = 255;
/** A grid has this many cells for each threshold, within a limit. */
const GRID_FINENESS = 16;
const MOST_GRID_CELLS = 8192;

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

export function fitBins(
  table: Table,
  features: Feature[],
  rows: Uint32Array,
  maxBins: number,
  sparse: (Sparsity | undefined)[] = [],
): Binning[] {
  const counter = new ValueCounter(rows);
  return features.map(({ name, kind }, f) => {
    if (kind === 'category') return binLevels(name, categoriesOf(table, name), rows);
    const thresholds =
      storedBins(table, name)?.thresholds ??
      counter.thresholdsOf(numbersOf(table, name), Math.min(maxBins, MOST_BINS), sparse[f]);
    return { name, kind, thresholds };
  });
}

/** A part that was stored for trees comes with its bins. */
function storedBins(table: Table, name: string): Binned | undefined {
  const column = columnOf(table, name);
  return column.kind === 'category' ? undefined : column.binned;
}

export function binLevels(name: string, column: CategoryColumn, rows: Uint32Array, most = MOST_BINS - 1): LevelBinning {
  const all = fitLevels(column, rows);
  const levels = all.slice(0, most).map(({ level }) => level);
  return { name, kind: 'category', levels, ...(all.length > most && { pooled: all.length - most }) };
}

/** Writes the bin of each of `rows` to the start of `bins`. */
export type Binner = (rows: Uint32Array, bins: Int32Array) => void;

export function binnerOf(binning: Binning, table: Table): Binner {
  if (binning.kind === 'number') {
    const stored = storedBins(table, binning.name);
    if (stored?.thresholds === binning.thresholds) return (rows, bins) => copyBins(stored.bins, rows, bins);
    return numberBinner(binning.thresholds, numbersOf(table, binning.name));
  }
  const column = categoriesOf(table, binning.name);
  const binOfCode = new Int32Array(column.levels.length + 1);
  matchLevels(column, binning.levels).forEach((place, code) => {
    binOfCode[code + 1] = 1 + (place === UNSEEN ? binning.levels.length : place);
  });
  return (rows, bins) => lookUp(binOfCode, column.codes, rows, bins);
}

function copyBins(stored: Uint8Array, rows: Uint32Array, bins: Int32Array): void {
  for (let i = 0; i < rows.length; i++) bins[i] = stored[rows[i]];
}

function lookUp(binOfCode: Int32Array, codes: Codes, rows: Uint32Array, bins: Int32Array): void {
  for (let i = 0; i < rows.length; i++) bins[i] = binOfCode[codes[rows[i]] + 1];
}

/** An even grid over the thresholds narrows each search, for most values to one comparison. */
interface Grid {
  /** With two infinities after them. */
  thresholds: Float64Array;
  low: number;
  cellsPerUnit: number;
  lastCell: number;
  /** For each cell, how many thresholds lie in the cells before it. */
  before: Int32Array;
}

// This never falls as the value rises, whatever it rounds or overflows to, and nothing else is needed of it.
function cellOf(value: number, low: number, cellsPerUnit: number, lastCell: number): number {
  const cell = (value - low) * cellsPerUnit;
  return cell >= lastCell ? lastCell : cell > 0 ? cell | 0 : 0;
}

function numberBinner(thresholds: number[], values: Float64Array): Binner {
  const lastCell = Math.min(MOST_GRID_CELLS, GRID_FINENESS * thresholds.length);
  // The highest few are left beyond the grid, so that a long tail does not crowd the others into one cell.
  const [first, last] = [thresholds[0] ?? 0, thresholds[Math.floor(0.98 * thresholds.length)] ?? 0];
  // A margin keeps the values just beyond the thresholds off the branches in `cellOf`.
  const margin = (last - first) / thresholds.length || 1;
  const [low, cellsPerUnit] = [first - margin, lastCell / (last - first + 2 * margin)];
  const before = new Int32Array(lastCell + 2);
  for (const threshold of thresholds) before[cellOf(threshold, low, cellsPerUnit, lastCell) + 1]++;
  accumulate(before);
  const padded = new Float64Array(thresholds.length + 2).fill(Number.POSITIVE_INFINITY);
  padded.set(thresholds);
  const grid = { thresholds: padded, low, cellsPerUnit, lastCell, before };
  return (rows, bins) => search(grid, values, rows, bins);
}

function search(grid: Grid, values: Float64Array, rows: Uint32Array, bins: Int32Array): void {
  const { thresholds, low, cellsPerUnit, lastCell, before } = grid;
  for (let i = 0; i < rows.length; i++) {
    const value = values[rows[i]];
    const cell = cellOf(value, low, cellsPerUnit, lastCell);
    let below = before[cell];
    if (thresholds[below + 1] < value) {
      for (let end = before[cell + 1]; below < end; ) {
        const middle = (below + end) >> 1;
        if (thresholds[middle] < value) below = middle + 1;
        else end = middle;
      }
    } else below += +(thresholds[below] < value);
    bins[i] = Number.isNaN(value) ? MISSING_BIN : 1 + below;
  }
}
