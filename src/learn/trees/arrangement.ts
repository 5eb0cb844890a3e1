// On a long, narrow table, boosting spends its time fetching rows. So rows that no tree can tell apart are merged, or
// failing that, rows that are alike are put side by side: see clustering.ts.

import { mix } from '../../core/random.ts';
import type { Table } from '../../core/table.ts';
import { type Binning, binnerOf } from '../../features/bins.ts';
import { BLOCK_ROWS } from '../../features/blocks.ts';
import type { LabelScale } from './targets.ts';

const FEWEST_ROWS = 50_000;
const MOST_FEATURES = 12;
const MOST_GROUPS = 2 ** 20;

export function isLongAndNarrow(rows: number, features: number): boolean {
  return rows >= FEWEST_ROWS && features <= MOST_FEATURES;
}

/** What it takes to put the rows in order: two lists of them, three keys, a byte for each bin, and the nodes' masks. */
export function arrangingBytes(rows: number, features: number): number {
  return isLongAndNarrow(rows, features) ? (18 + features) * rows : 0;
}

/** Groups of rows that have the same bin of every feature. */
export interface Merged {
  /** The first row of each. */
  rows: Uint32Array;
  counts: Float64Array;
  /** Of its scaled labels: their mean, and the sum of their squared distances from it. */
  means: Float64Array;
  scatters: Float64Array;
}

/** Visits blocks of rows, with a function that gives the block's bins of a feature, until `visit` returns false. */
function forEachBinnedBlock(
  table: Table,
  rows: Uint32Array,
  binnings: Binning[],
  visit: (block: Uint32Array, start: number, binsOf: (feature: number) => Int32Array) => unknown,
): void {
  const binners = binnings.map((binning) => binnerOf(binning, table));
  const bins = new Int32Array(BLOCK_ROWS);
  for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
    const block = rows.subarray(start, start + BLOCK_ROWS);
    const binsOf = (feature: number): Int32Array => {
      binners[feature](block, bins);
      return bins;
    };
    if (visit(block, start, binsOf) === false) return;
  }
}

/** Nothing, unless that at least halves the rows. */
export function mergeRows(
  { table, label }: { table: Table; label: Float64Array },
  rows: Uint32Array,
  binnings: Binning[],
  { center, unit }: LabelScale,
): Merged | undefined {
  const most = Math.min(MOST_GROUPS, rows.length >> 1);
  const index = new BinIndex(most + BLOCK_ROWS, Math.ceil(binnings.length / 4));
  const firsts = new Uint32Array(most + BLOCK_ROWS);
  const [counts, means, scatters] = [0, 1, 2].map(() => new Float64Array(firsts.length));
  const words = new Int32Array(BLOCK_ROWS * index.width);
  let pays = true;
  forEachBinnedBlock(table, rows, binnings, (block, start, binsOf) => {
    words.fill(0);
    for (let f = 0; f < binnings.length; f++) packBins(binsOf(f), words, f >> 2, index.width);
    for (let i = 0; i < block.length; i++) {
      const group = index.find(words, i * index.width);
      if (counts[group]++ === 0) firsts[group] = block[i];
      // Welford's update.
      const scaled = (label[block[i]] - center) / unit;
      const distance = scaled - means[group];
      means[group] += distance / counts[group];
      scatters[group] += distance * (scaled - means[group]);
    }
    const hardlyRepeats = 8 * start > rows.length && index.size > 0.9 * (start + block.length);
    pays = index.size <= most && !hardlyRepeats;
    return pays;
  });
  return pays ? { rows: firsts.subarray(0, index.size), counts, means, scatters } : undefined;
}

function packBins(bins: Int32Array, words: Int32Array, first: number, width: number): void {
  for (let i = 0, at = first; i < bins.length; i++, at += width) words[at] = (words[at] << 8) | bins[i];
}

/** Numbers keys of `width` words in order of appearance, by open addressing. */
class BinIndex {
  readonly width: number;
  size = 0;
  private readonly keys: Int32Array;
  private readonly slots: Int32Array;

  constructor(capacity: number, width: number) {
    this.width = width;
    this.keys = new Int32Array(capacity * width);
    this.slots = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * capacity)));
  }

  find(words: Int32Array, first: number): number {
    const { keys, slots, width } = this;
    let hash = 0;
    for (let k = 0; k < width; k++) hash = mix(hash, words[first + k]) | 0;
    let slot = hash & (slots.length - 1);
    for (; slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
      let k = 0;
      while (k < width && keys[(slots[slot] - 1) * width + k] === words[first + k]) k++;
      if (k === width) return slots[slot] - 1;
    }
    for (let k = 0; k < width; k++) keys[this.size * width + k] = words[first + k];
    slots[slot] = ++this.size;
    return this.size - 1;
  }
}
