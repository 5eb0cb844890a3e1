// A histogram need not visit the rows in a feature's commonest bin: they are the node's total less the others.
import { sum } from '../../core/numbers.ts';
import type { Binner } from '../../features/bins.ts';
import { BLOCK_ROWS } from '../../features/blocks.ts';
import type { FeatureRecord } from './columns.ts';

/** An entry takes four times the memory of a dense bin. */
const MOST_RARE_SHARE = 0.25;
/** In additions to a histogram: what a row's entry costs, and its loop of unknown length. */
const ENTRY_COST = 1.5;
const ROW_COST = 16;

/** The rows outside a feature's commonest bin, ascending, and their bins. */
export interface RareRows {
  rows: Uint32Array;
  bins: Uint8Array;
}

/** For each feature, its commonest bin if it is to be sparse. This changes the speed of a fit, and not its result. */
export function chooseSparse(binners: Binner[], sample: Uint32Array): (number | undefined)[] {
  const bins = new Int32Array(sample.length);
  const counts = new Int32Array(256);
  const commonest = binners.map((binner) => {
    binner(sample, bins);
    counts.fill(0);
    let bin = 0;
    for (let i = 0; i < bins.length; i++) if (++counts[bins[i]] > counts[bin]) bin = bins[i];
    const rareShare = 1 - counts[bin] / sample.length;
    return rareShare <= MOST_RARE_SHARE ? { bin, saving: 1 - ENTRY_COST * rareShare } : undefined;
  });
  const pays = sum(commonest, (each) => each?.saving ?? 0) > ROW_COST;
  return commonest.map((each) => (pays ? each?.bin : undefined));
}

export function listRareRows(binner: Binner, rows: Uint32Array, commonBin: number): RareRows {
  const block = new Int32Array(BLOCK_ROWS);
  let rare: RareRows = { rows: new Uint32Array(2 * BLOCK_ROWS), bins: new Uint8Array(2 * BLOCK_ROWS) };
  let count = 0;
  for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
    const some = rows.subarray(start, start + BLOCK_ROWS);
    if (count + BLOCK_ROWS > rare.rows.length) rare = doubled(rare);
    binner(some, block);
    for (let i = 0; i < some.length; i++) {
      if (block[i] === commonBin) continue;
      rare.rows[count] = start + i;
      rare.bins[count++] = block[i];
    }
  }
  return { rows: rare.rows.subarray(0, count), bins: rare.bins.subarray(0, count) };
}

function doubled({ rows, bins }: RareRows): RareRows {
  const larger = { rows: new Uint32Array(2 * rows.length), bins: new Uint8Array(2 * bins.length) };
  larger.rows.set(rows);
  larger.bins.set(bins);
  return larger;
}

/** Turns the features' rare rows into each row's entries, which ascend. */
export function writeSparseRows(
  starts: Uint32Array,
  entries: Uint32Array,
  rare: (RareRows | undefined)[],
  records: FeatureRecord[],
  cellBytes: number,
): void {
  starts.fill(0);
  for (const each of rare) if (each) for (let i = 0; i < each.rows.length; i++) starts[each.rows[i]]++;
  for (let row = 1; row < starts.length; row++) starts[row] += starts[row - 1];
  // Filling each row from its end leaves `starts` at its start.
  for (let f = rare.length - 1; f >= 0; f--) {
    const { rows = [], bins = [] } = rare[f] ?? {};
    for (let i = 0; i < rows.length; i++) entries[--starts[rows[i]]] = records[f].cells + bins[i] * cellBytes;
  }
}
