import { sampleRows } from '../core/random.ts';
import { gather, numbersOf, type Table } from '../core/table.ts';
import type { SparseBuilder } from './sparse.ts';

/**
 * A number's inputs, which are all 0 at its median, so that a column of mostly zeros stays sparse:
 * - its distance z from the median in units of `scale`, softly clipped: z / sqrt(1 + (z / CLIP)²)
 * - 1 if it is missing (where training had missing values; otherwise a missing value counts as the median)
 * - for each piece between two knots, the share of it that lies between the median and the number, negative below the
 *   median (the piecewise-linear encoding of Gorishniy, Rubachev and Babenko, 2022)
 */
export interface NumberInputs {
  kind: 'number';
  name: string;
  median: number;
  scale: number;
  missing: boolean;
  /** Ascending, with the median among them; or none. */
  knots: number[];
}

export const CLIP = 4;
const SAMPLE_ROWS = 20_000;

export const firstPiece = ({ missing }: NumberInputs): number => (missing ? 2 : 1);
export const numberWidth = (inputs: NumberInputs): number => firstPiece(inputs) + Math.max(0, inputs.knots.length - 1);

/** Fits number columns on one sample of the rows. */
export function numberFitter(table: Table, rows: Uint32Array, pieces: number): (name: string) => NumberInputs {
  const sample = gather(rows, sampleRows(rows.length, SAMPLE_ROWS));
  return (name) => {
    const all = gather(numbersOf(table, name), sample).sort();
    const sorted = all.subarray(0, all.findLastIndex((value) => !Number.isNaN(value)) + 1);
    // Adding 0 turns -0, which JSON cannot hold, into 0.
    const quantile = (share: number): number => (sorted[Math.round(share * (sorted.length - 1))] ?? 0) + 0;
    const median = quantile(0.5);
    const others = sorted.filter((value) => value !== median);
    const distances = others.map((value) => Math.min(Math.abs(value - median), Number.MAX_VALUE)).sort();
    const scale = distances[Math.floor(0.7 * distances.length)] ?? 1;
    const quantiles = Array.from({ length: pieces + 1 }, (_, i) => quantile(i / pieces));
    const knots = pieces > 1 ? [...new Set([median, ...quantiles])].sort((a, b) => a - b) : [];
    const missing = sorted.length < all.length;
    return { kind: 'number', name, median, scale, missing, knots: knots.length > 2 ? knots : [] };
  };
}

function softlyClipped({ median, scale }: NumberInputs, value: number): number {
  const z = Math.max(-1e9, Math.min((value - median) / scale, 1e9));
  return z / Math.sqrt(1 + (z / CLIP) ** 2);
}

/** Halving first keeps the differences of the largest doubles finite. */
const shareOf = (value: number, from: number, to: number): number =>
  Math.min(1, (value / 2 - from / 2) / (to / 2 - from / 2)) || 0;

export function numberWriter(
  inputs: NumberInputs,
  first: number,
  table: Table,
): (row: number, to: SparseBuilder) => void {
  const { median, missing, knots } = inputs;
  const values = numbersOf(table, inputs.name);
  const middle = knots.indexOf(median);
  const pieces = first + firstPiece(inputs);
  return (row, to) => {
    const value = values[row];
    if (value === median) return;
    if (Number.isNaN(value)) {
      if (missing) to.add(first + 1, 1);
      return;
    }
    to.add(first, softlyClipped(inputs, value));
    for (let j = middle; j + 1 < knots.length && j >= 0 && knots[j] < value; j++) {
      to.add(pieces + j, shareOf(value, knots[j], knots[j + 1]));
    }
    for (let j = middle; j > 0 && knots[j] > value; j--)
      to.add(pieces + j - 1, -shareOf(value, knots[j], knots[j - 1]));
  };
}
