import { BLOCK_ROWS, forEachBlock, type TermReader } from '../../features/terms.ts';

/** The rows that carry weight. */
export interface Sample {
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

export function sampleOf(allRows: Uint32Array, weight?: Float64Array): Sample {
  const weights = new Float64Array(BLOCK_ROWS).fill(1);
  const besselOf = (total: number, squares: number): number =>
    total ** 2 > squares ? 1 / Math.sqrt(1 - squares / total ** 2) : 1;
  if (!weight) {
    const count = allRows.length;
    return {
      rows: allRows,
      weightsOf: () => weights,
      weighted: false,
      totalWeight: count,
      bessel: besselOf(count, count),
    };
  }
  const rows = allRows.some((row) => weight[row] === 0) ? allRows.filter((row) => weight[row] > 0) : allRows;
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

/** Reads a block of a column into a buffer that the next call overwrites. */
export function columnReader(column: Float64Array): (block: Uint32Array) => Float64Array {
  const values = new Float64Array(BLOCK_ROWS);
  return (block) => {
    for (let i = 0; i < block.length; i++) values[i] = column[block[i]];
    return values;
  };
}

/** The moments of a column in which the mean stands in for each missing value; both 0 when all are missing. */
export function momentsOf(sample: Sample, read: (block: Uint32Array) => Float64Array): Moments {
  let weight = 0;
  let mean = 0;
  let spread = 0;
  forEachBlock(sample.rows, (block) => {
    const part = summarize(read(block), sample.weightsOf(block), block.length);
    if (part.weight === 0) return;
    // Chan's pairwise update, on roots so that neither 1e200 nor 1e-200 is ever squared.
    const share = part.weight / (weight + part.weight);
    const gap = part.mean - mean;
    spread = Math.hypot(spread, part.spread, gap * Math.sqrt(weight * share));
    mean += gap * share;
    weight += part.weight;
  });
  return { mean, deviation: spread / Math.sqrt(sample.totalWeight) };
}

/** `spread` is the root of the weighted sum of squares about the mean. */
function summarize(
  values: Float64Array,
  weights: Float64Array,
  count: number,
): { weight: number; mean: number; spread: number } {
  let first = 0;
  while (first < count && Number.isNaN(values[first])) first++;
  if (first === count) return { weight: 0, mean: 0, spread: 0 };
  const origin = values[first];
  let weight = 0;
  let sum = 0;
  let reach = 0;
  for (let i = first; i < count; i++) {
    const offset = values[i] - origin;
    if (Number.isNaN(offset)) continue;
    weight += weights[i];
    sum += weights[i] * offset;
    reach += Math.abs(offset);
  }
  if (reach < 1e-300) return { weight, mean: origin, spread: 0 };
  const mean = origin + sum / weight;
  const inverse = 1 / reach;
  let squares = 0;
  for (let i = first; i < count; i++) {
    const scaled = (values[i] - mean) * inverse;
    if (!Number.isNaN(scaled)) squares += weights[i] * scaled * scaled;
  }
  return { weight, mean, spread: reach * Math.sqrt(squares) };
}

/** For each cell of a term, its share of the weight. */
export function cellShares(sample: Sample, read: TermReader, width: number): Float64Array {
  const weights = new Float64Array(width);
  forEachBlock(sample.rows, (block) => tally(read(block).cells, sample.weightsOf(block), block.length, weights));
  return weights.map((weight) => weight / sample.totalWeight);
}

function tally(cells: Int32Array, amounts: Float64Array, count: number, totals: Float64Array): void {
  for (let i = 0; i < count; i++) totals[cells[i]] += amounts[i];
}

/** The moments of each cell's column, which holds the term's value in that cell's rows and 0 in the others. */
export function cellMoments(sample: Sample, read: TermReader, width: number, scale: number): Moments[] {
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
