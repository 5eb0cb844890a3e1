// Features as bins, a byte each. A feature that is nearly always in one bin lists only its other rows.
import { sum } from '../../core/numbers.ts';
import { gather, type Table } from '../../core/table.ts';
import { type Binner, type Binning, binCount, binnerOf } from '../../features/bins.ts';
import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import type { Layout } from '../../wasm/memory.ts';
import { type Columns, type FeatureRecord, nodeHeadBytes } from './columns.ts';
import { chooseSparse, listRareRows, type RareRows, writeSparseRows } from './sparse-columns.ts';

/** Splitting rows is quicker with a second copy of the bins, by column. Past this size, memory matters more. */
const MOST_COLUMN_BYTES = 80e6;
/** The tally, two lists and a few single cells: kernels/trees/scratch.ts. */
const SCRATCH_CELLS = 792;

/** A histogram's cell: kernels/trees/cells.ts. The narrowest is much the quickest to fill. */
export function cellBytesFor(classCount: number, countsRows: boolean): number {
  if (classCount > 0) return 16 + 16 * Math.ceil(classCount / 4);
  return countsRows ? 16 : 8;
}

const denseBytes = (cellBytes: number): number => 256 * cellBytes + 64;

/** The most that the bins and `nodes` histograms take. */
export function binnedBytes(rows: number, features: number, cellBytes: number, nodes: number): number {
  const bins = rows * features;
  return bins + (bins <= MOST_COLUMN_BYTES ? bins : 0) + nodes * features * denseBytes(cellBytes);
}

export function binnedColumns(
  layout: Layout,
  table: Table,
  rows: Uint32Array,
  binnings: Binning[],
  cellBytes: number,
): Columns {
  const binners = binnings.map((binning) => binnerOf(binning, table));
  const commonBins = chooseSparse(binners, gather(rows, spread(rows.length)));
  const rare = commonBins.map((bin, f) => (bin === undefined ? undefined : listRareRows(binners[f], rows, bin)));
  const dense = [...binnings.keys()].filter((f) => !rare[f]);
  const entryCount = sum(rare, (each) => each?.rows.length ?? 0);

  const denseBins = layout.reserve(rows.length * dense.length);
  const byColumn = rows.length * binnings.length <= MOST_COLUMN_BYTES && layout.reserve(rows.length * binnings.length);
  const sparseStarts = dense.length < binnings.length ? layout.reserve(4 * (rows.length + 1)) : 0;
  const sparseEntries = layout.reserve(4 * entryCount);

  const totalOffset = nodeHeadBytes(binnings.length);
  const firstCell = totalOffset + cellBytes;
  let nodeBytes = firstCell + dense.length * denseBytes(cellBytes);
  let placed = 0;
  const records = binnings.map((binning, f): FeatureRecord => {
    const bins = binCount(binning);
    // Cuts in a target are scored four at a time, from bin 1.
    const cellsBytes = cellBytes * (cellBytes > 16 ? bins : 1 + 4 * Math.ceil((bins - 1) / 4));
    const densePlace = rare[f] ? -1 : placed++;
    const cells = rare[f] ? nodeBytes : firstCell + densePlace * denseBytes(cellBytes);
    if (rare[f]) nodeBytes += cellsBytes;
    const column = byColumn ? byColumn + f * rows.length : rare[f] ? 0 : denseBins + densePlace;
    const [isCategory, stride] = [binning.kind === 'category', byColumn ? 1 : dense.length];
    return { cells, cellsBytes, binCount: bins, isCategory, column, stride, densePlace, commonBin: commonBins[f] ?? 0 };
  });

  const settings = {
    ...{ cellBytes, totalOffset, nodeBytes: 64 * Math.ceil(nodeBytes / 64) },
    ...{ denseBins, denseCount: dense.length, sparseStarts, sparseEntries },
  };
  const write = (memory: ArrayBuffer): void => {
    const columnOf = (f: number): Uint8Array | undefined =>
      byColumn ? new Uint8Array(memory, records[f].column, rows.length) : undefined;
    const byRow = new Uint8Array(memory, denseBins, rows.length * dense.length);
    const denseBinners = dense.map((f) => binners[f]);
    writeDenseRows(byRow, dense.map(columnOf), denseBinners, rows);
    if (!sparseStarts) return;
    const starts = new Uint32Array(memory, sparseStarts, rows.length + 1);
    writeSparseRows(starts, new Uint32Array(memory, sparseEntries, entryCount), rare, records, cellBytes);
    for (const [f, each] of rare.entries()) if (each) scatter(each, columnOf(f)?.fill(records[f].commonBin));
  };
  return { binnings, records, settings, scratchBytes: SCRATCH_CELLS * cellBytes, write };
}

/** A block's worth of places, evenly spread. */
function spread(count: number): Uint32Array {
  const length = Math.min(count, BLOCK_ROWS);
  return Uint32Array.from({ length }, (_, i) => Math.floor((i * count) / length));
}

function writeDenseRows(
  byRow: Uint8Array,
  columns: (Uint8Array | undefined)[],
  binners: Binner[],
  rows: Uint32Array,
): void {
  const stride = binners.length;
  const buffer = new Int32Array(BLOCK_ROWS);
  forEachBlock(rows, (block, start) => {
    const bins = buffer.subarray(0, block.length);
    binners.forEach((bin, place) => {
      bin(block, bins);
      for (let i = 0, to = start * stride + place; i < bins.length; i++, to += stride) byRow[to] = bins[i];
      columns[place]?.set(bins, start);
    });
  });
}

function scatter({ rows, bins }: RareRows, column?: Uint8Array): void {
  if (column) for (let i = 0; i < rows.length; i++) column[rows[i]] = bins[i];
}
