import { sampleRows } from '../core/random.ts';
import { gather } from '../core/table.ts';
import { sortTogether } from '../metrics/sort.ts';

const SAMPLE_ROWS = 50_000;
const FEW_VALUES = 256;

/** The values that are not missing, ascending; of many, a sample that is the same on every call. */
export function sortedSample(values: Float64Array): Float64Array {
  let present = withoutMissing(values.length > SAMPLE_ROWS ? gather(values, spreadRows(values.length)) : values);
  // A column that is nearly all missing leaves too little in a sample of its rows.
  if (values.length > SAMPLE_ROWS && present.length < SAMPLE_ROWS / 50) present = withoutMissing(values);
  if (!sortFewValues(present)) sortTogether(present, new Float64Array(present.length));
  return present;
}

/** Sorts flags and codes by counting them. It leaves any other values as they are, and returns false. */
function sortFewValues(values: Float64Array): boolean {
  const counts = new Int32Array(FEW_VALUES);
  for (let i = 0; i < values.length; i++) {
    const code = values[i] & (FEW_VALUES - 1);
    if (code !== values[i]) return false;
    counts[code]++;
  }
  for (let code = 0, start = 0; start < values.length; start += counts[code++]) {
    values.fill(code, start, start + counts[code]);
  }
  return true;
}

// The next two are loops because a typed array's own filter and every take ten times as long.

export function distinctOf(sorted: Float64Array): Float64Array {
  const distinct = new Float64Array(sorted.length);
  let count = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) distinct[count++] = sorted[i];
  return distinct.subarray(0, count);
}

export function areWhole(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isInteger(values[i])) return false;
  return true;
}

function withoutMissing(values: Float64Array): Float64Array {
  const present = new Float64Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) present[count++] = values[row];
  return present.subarray(0, count);
}

let lastDrawn: { length: number; rows: Uint32Array } | undefined;

/** Drawing visits every row, and the columns of a table all ask for the same draw. */
function spreadRows(length: number): Uint32Array {
  if (lastDrawn?.length !== length) lastDrawn = { length, rows: sampleRows(length, SAMPLE_ROWS) };
  return lastDrawn.rows;
}

export function quantile(sorted: ArrayLike<number>, share: number): number {
  const position = share * (sorted.length - 1);
  const below = Math.floor(position);
  const [low, high] = [sorted[below], sorted[Math.ceil(position)]];
  return low === high ? low : low * (1 - (position - below)) + high * (position - below);
}

/**
 * Cuts values into about `bins` bins of like size. Each edge is the greatest value of its bin, and the last bin is
 * open. A value that would fill a bin alone starts a new one.
 */
export function quantileEdges(sorted: Float64Array, bins: number): number[] {
  const full = sorted.length / bins;
  const edges: number[] = [];
  for (let start = 0, end = 1, binStart = 0; start < sorted.length; start = end++) {
    while (end < sorted.length && sorted[end] === sorted[start]) end++;
    const size = start - binStart;
    // A few stragglers between two common values make no bin of their own.
    const beforeCommonValue = end - start >= full && (binStart === 0 || size >= full / 4);
    if (size > 0 && (size >= full || beforeCommonValue)) {
      edges.push(sorted[start - 1] + 0);
      binStart = start;
    }
  }
  return edges;
}

/** The number of edges below the value. */
export function binOf(edges: number[], value: number): number {
  let low = 0;
  let high = edges.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (edges[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
