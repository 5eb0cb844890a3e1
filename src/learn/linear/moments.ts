import { allRows } from '../../core/table.ts';
import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import type { TermReader } from '../../features/terms.ts';

/** The rows that carry weight. */
export interface WeightedRows {
  rows: Uint32Array;
  /** The weights of a block of rows, scaled so that the heaviest row weighs 1. The next call overwrites them. */
  weightsOf(block: Uint32Array): Float64Array;
  weighted: boolean;
  totalWeight: number;
  /** A sample standard deviation over the population one. */
  bessel: number;
}

/** Weighted; the deviation is the population's, and exactly 0 for a constant. */
export interface Moments {
  mean: number;
  deviation: number;
}

/** Any less and its inverse could overflow. */
const LEAST_DEVIATION = 1e-300;

export function sampleOf(given: Uint32Array, weight?: Float64Array): WeightedRows {
  const weights = new Float64Array(BLOCK_ROWS).fill(1);
  const besselOf = (total: number, squares: number): number =>
    total ** 2 > squares ? 1 / Math.sqrt(1 - squares / total ** 2) : 1;
  if (!weight) {
    const count = given.length;
    return {
      rows: given,
      weightsOf: () => weights,
      weighted: false,
      totalWeight: count,
      bessel: besselOf(count, count),
    };
  }
  const rows = given.some((row) => weight[row] === 0) ? given.filter((row) => weight[row] > 0) : given;
  let heaviest = 0;
  for (let i = 0; i < rows.length; i++) heaviest = Math.max(heaviest, weight[rows[i]]);
  let totalWeight = 0;
  let squares = 0;
  for (let i = 0; i < rows.length; i++) {
    totalWeight += weight[rows[i]] / heaviest;
    squares += (weight[rows[i]] / heaviest) ** 2;
  }
  const weightsOf = (block: Uint32Array): Float64Array => {
    for (let i = 0; i < block.length; i++) weights[i] = weight[block[i]] / heaviest;
    return weights;
  };
  return { rows, weightsOf, weighted: true, totalWeight, bessel: besselOf(totalWeight, squares) };
}

/** The moments of a column, in which the mean stands in for each missing value; both 0 when all are missing. */
export function columnMoments(sample: WeightedRows, column: Float64Array): Moments {
  return pooled(sample, (block, weights) => summarize(column, block, weights));
}

/** The moments of a term's values, whatever their cells. */
export function valueMoments(sample: WeightedRows, read: TermReader): Moments {
  const inOrder = allRows(BLOCK_ROWS);
  return pooled(sample, (block, weights) => summarize(read(block).values, inOrder.subarray(0, block.length), weights));
}

interface Summary {
  weight: number;
  mean: number;
  /** The root of the weighted sum of squares about the mean. */
  spread: number;
}

/** Chan's pairwise update, on roots so that neither 1e200 nor 1e-200 is ever squared. */
function pooled(sample: WeightedRows, summaryOf: (block: Uint32Array, weights: Float64Array) => Summary): Moments {
  let weight = 0;
  let mean = 0;
  let spread = 0;
  forEachBlock(sample.rows, (block) => {
    const part = summaryOf(block, sample.weightsOf(block));
    if (part.weight === 0) return;
    const share = part.weight / (weight + part.weight);
    const gap = part.mean - mean;
    spread = Math.hypot(spread, part.spread, gap * Math.sqrt(weight * share));
    mean += gap * share;
    weight += part.weight;
  });
  const deviation = spread / Math.sqrt(sample.totalWeight);
  return { mean, deviation: deviation < LEAST_DEVIATION ? 0 : deviation };
}

/** One pass, about the first value so that an offset costs no precision; a second, rescaled, if squares leave range. */
function summarize(column: Float64Array, rows: Uint32Array, weights: Float64Array, scale = 1): Summary {
  const count = rows.length;
  let first = 0;
  while (first < count - 1 && Number.isNaN(column[rows[first]])) first++;
  const origin = column[rows[first]];
  let weight = 0;
  let sum = 0;
  let squares = 0;
  for (let i = first; i < count; i++) {
    const offset = (column[rows[i]] - origin) * scale;
    if (Number.isNaN(offset)) continue;
    const rowWeight = weights[i];
    weight += rowWeight;
    sum += rowWeight * offset;
    squares += rowWeight * offset * offset;
  }
  if (scale === 1 && (squares < 1e-200 || squares > 1e200)) {
    return summarize(column, rows, weights, squares < 1 ? 2 ** 520 : 2 ** -520);
  }
  const shift = sum / weight;
  return { weight, mean: origin + shift / scale, spread: Math.sqrt(Math.max(0, squares - sum * shift)) / scale };
}

/** For each cell of a term, its share of the weight. */
export function cellShares(sample: WeightedRows, read: TermReader, width: number): Float64Array {
  const weights = new Float64Array(width);
  forEachBlock(sample.rows, (block) => tally(read(block).cells, sample.weightsOf(block), block.length, weights));
  return weights.map((weight) => weight / sample.totalWeight);
}

function tally(cells: Int32Array, amounts: Float64Array, count: number, totals: Float64Array): void {
  for (let i = 0; i < count; i++) totals[cells[i]] += amounts[i];
}

/** The moments of each cell's column, which holds the term's value in that cell's rows and 0 in the others. */
export function cellMoments(sample: WeightedRows, read: TermReader, width: number, scale: number): Moments[] {
  const sums = new Float64Array(width);
  const squares = new Float64Array(width);
  forEachBlock(sample.rows, (block) => {
    const { cells, values } = read(block);
    const weights = sample.weightsOf(block);
    for (let i = 0; i < block.length; i++) {
      const value = values[i] / scale;
      sums[cells[i]] += weights[i] * value;
      squares[cells[i]] += weights[i] * value * value;
    }
  });
  return Array.from(sums, (sum, cell) => {
    const mean = sum / sample.totalWeight;
    const variance = Math.max(0, squares[cell] / sample.totalWeight - mean * mean);
    return { mean: mean * scale, deviation: Math.sqrt(variance) * scale };
  });
}
