// Chooses where a number's bins end, from the counts of its values in a sample of the rows.
import { sampleRows } from '../core/random.ts';
import { type Column, gather } from '../core/table.ts';

const SAMPLE_ROWS = 50_000;
/** The sample is read in this many interleaved runs, and fewer serve once they have shown this many values. */
const RUNS = 4;
const ENOUGH_VALUES = 12_000;

/** Of a list of rows that mostly have one value: the places of the others, and their values followed by that one. */
export interface Sparsity {
  places: Uint32Array;
  column: Column;
}

/** Counts the values of one column after another, in a hash table with open addressing. */
export class ValueCounter {
  private readonly rows: Uint32Array;
  private readonly runs: Uint32Array[];
  private readonly values: Float64Array;
  private readonly counts: Int32Array;
  /** The slots in use. */
  private readonly used: Int32Array;
  private size = 0;

  constructor(rows: Uint32Array) {
    const sample = rows.length > SAMPLE_ROWS ? gather(rows, sampleRows(rows.length, SAMPLE_ROWS)) : rows;
    const runs = sample.length > ENOUGH_VALUES ? RUNS : 1;
    const most = Math.min(sample.length, ENOUGH_VALUES + Math.ceil(sample.length / RUNS)) + 2;
    this.rows = rows;
    this.runs = Array.from({ length: runs }, (_, run) => everyNth(sample, run, runs));
    this.values = new Float64Array(2 ** Math.ceil(Math.log2(1.3 * most)));
    this.counts = new Int32Array(this.values.length);
    this.used = new Int32Array(most);
  }

  /** Bins of about equal size. A value that fills a bin has one to itself, and the others share the bins left. */
  thresholdsOf(column: Float64Array, bins: number, sparsity?: Sparsity): number[] {
    if (sparsity?.column.kind === 'number' && sparsity.places.length < ENOUGH_VALUES) {
      this.addSparse(sparsity.column.values, sparsity.places);
    } else this.addSample(column, bins);
    const { used, size } = this;
    const values = new Float64Array(size);
    for (let i = 0; i < size; i++) values[i] = this.values[used[i]];
    values.sort();
    const counts = new Int32Array(size);
    for (let i = 0; i < size; i++) counts[i] = this.counts[this.slotOf(values[i])];
    for (let i = 0; i < size; i++) this.counts[used[i]] = 0;
    this.size = 0;
    return chooseThresholds(values, counts, bins);
  }

  private addSample(column: Float64Array, bins: number): void {
    for (const run of this.runs) if (this.size < ENOUGH_VALUES) this.addRows(column, run);
    // A flag too rare for the sample still gets a bin.
    if (this.size >= bins || this.rows.length <= SAMPLE_ROWS) return;
    for (const value of extremesOf(column, this.rows)) if (Number.isFinite(value)) this.add(value, 1);
  }

  /** The list may go on past the rows that are counted. */
  private addSparse(values: Float64Array, places: Uint32Array): void {
    const { length } = this.rows;
    let count = 0;
    for (; count < places.length && places[count] < length; count++) this.add(values[count], 1);
    if (count < length) this.add(values[places.length], length - count);
  }

  private addRows(column: Float64Array, rows: Uint32Array): void {
    for (let i = 0; i < rows.length; i++) this.add(column[rows[i]], 1);
  }

  private add(value: number, count: number): void {
    if (Number.isNaN(value)) return;
    const slot = this.slotOf(value + 0);
    if (this.counts[slot] === 0) {
      this.values[slot] = value + 0;
      this.used[this.size++] = slot;
    }
    this.counts[slot] += count;
  }

  private slotOf(value: number): number {
    const { values, counts } = this;
    double[0] = value;
    let slot =
      (Math.imul(words[0] ^ Math.imul(words[1] ^ (words[1] >>> 15), 0x9e3779b1), 0x85ebca6b) >>> 16) &
      (values.length - 1);
    while (counts[slot] !== 0 && values[slot] !== value) slot = (slot + 1) & (values.length - 1);
    return slot;
  }
}

const double = new Float64Array(1);
const words = new Int32Array(double.buffer);

function everyNth(rows: Uint32Array, first: number, step: number): Uint32Array {
  const taken = new Uint32Array(Math.ceil((rows.length - first) / step));
  for (let i = 0; i < taken.length; i++) taken[i] = rows[first + i * step];
  return taken;
}

function extremesOf(column: Float64Array, rows: Uint32Array): number[] {
  let least = Number.POSITIVE_INFINITY;
  let most = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < rows.length; i++) {
    const value = column[rows[i]];
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

function chooseThresholds(values: Float64Array, counts: Int32Array, bins: number): number[] {
  let total = 0;
  for (let i = 0; i < counts.length; i++) total += counts[i];
  const heavy = Math.ceil(total / bins);
  let [heavyLeft, lightRowsLeft] = [0, 0];
  for (let i = 0; i < counts.length; i++) {
    if (counts[i] >= heavy) heavyLeft++;
    else lightRowsLeft += counts[i];
  }
  const thresholds: number[] = [];
  for (let i = 0, filled = 0; i + 1 < values.length && thresholds.length + 1 < bins; i++) {
    const binsLeft = bins - thresholds.length;
    if (counts[i] >= heavy) heavyLeft--;
    else filled += counts[i];
    const isFull = filled * (binsLeft - heavyLeft) >= lightRowsLeft;
    if (isFull || counts[i] >= heavy || counts[i + 1] >= heavy || values.length - i <= binsLeft) {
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
