// Features as bins, a byte each. A feature that is nearly always in one bin lists only its other rows.
import { sum } from '../../core/numbers.ts';
import type { Sparsity } from '../../features/bin-thresholds.ts';
import { type Binner, type Binning, binCount, binnerOf } from '../../features/bins.ts';
import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import type { Layout } from '../../wasm/memory.ts';
import type { TrainingSet } from '../learner.ts';
import type { Clustered } from './clustering.ts';
import { type Columns, type FeatureRecord, nodeHeadBytes } from './columns.ts';
import { binRareRows, findSparse, type RareRows, writeSparseRows } from './sparse-columns.ts';

/** Splitting rows is quicker with a second copy of the bins, by column. Past this size, memory matters more. */
const MOST_COLUMN_BYTES = 80e6;
const SLAB_FEATURES = 16;
/** So many features have their bins side by side, and a row of a small node costs them all one cache miss. */
const ROW_FEATURES = 32;
/** The kernels' `Slab`. */
const SLAB_WORDS = 2 + SLAB_FEATURES;
/** The tally, two lists and a few single cells: kernels/trees/scratch.ts. */
const SCRATCH_CELLS = 792;

/** A histogram's cell: kernels/trees/cells.ts. The narrowest is much the quickest to fill. */
export function cellBytesFor(classCount: number, countsRows: boolean): number {
  if (classCount > 0) return 16 + 16 * Math.ceil(classCount / 4);
  return countsRows ? 16 : 8;
}

/** Cuts in a target are scored four at a time from bin 1, and cells are cleared sixteen bytes at a time. */
function cellsBytesFor(bins: number, cellBytes: number): number {
  return cellBytes * (cellBytes > 16 ? bins : 2 + 4 * Math.ceil((bins - 1) / 4));
}

/** The most that the bins and `nodes` histograms take. */
export function binnedBytes(rows: number, features: number, cellBytes: number, nodes: number): number {
  const bins = rows * features;
  return bins + (bins <= MOST_COLUMN_BYTES ? bins : 0) + nodes * features * cellsBytesFor(256, cellBytes);
}

/** `fit` gives the bins, and is told what is known of the sparse features by then. */
export function binnedColumns(
  layout: Layout,
  { table, features, rows }: Pick<TrainingSet, 'table' | 'features' | 'rows'>,
  fit: (sparse: (Sparsity | undefined)[]) => Binning[],
  cellBytes: number,
  clustered?: Clustered,
): Columns {
  const sparse = findSparse(table, features, rows);
  const binnings = fit(sparse);
  const rare = sparse.map((each, f) => each && binRareRows(binnings[f], each));
  const dense = [...binnings.keys()].filter((f) => !rare[f]);
  const entryCount = sum(rare, (each) => each?.rows.length ?? 0);

  const { ends = new Uint32Array(), features: grouped = [] } = clustered?.groups ?? {};
  const groupEnds = layout.reserve(ends.byteLength);
  const slabs = planSlabs(layout, rows.length, grouped, dense);
  const slabRecords = layout.reserve(4 * SLAB_WORDS * slabs.length);
  const inSlabs = new Map(
    slabs.flatMap(({ bins, stride, members }, slab) =>
      members.map((f, i) => [f, { column: bins + i, stride, densePlace: SLAB_FEATURES * slab + i }]),
    ),
  );
  const byColumn = rows.length * binnings.length <= MOST_COLUMN_BYTES && layout.reserve(rows.length * binnings.length);
  const sparseStarts = dense.length < binnings.length ? layout.reserve(4 * (rows.length + 1)) : 0;
  const sparseEntries = layout.reserve(4 * entryCount);

  const totalOffset = nodeHeadBytes(binnings.length);
  let nodeBytes = totalOffset + Math.max(16, cellBytes);
  const records = binnings.map((binning, f): FeatureRecord => {
    const [cells, cellsBytes] = [
      nodeBytes,
      rare[f] ? binCount(binning) * cellBytes : cellsBytesFor(binCount(binning), cellBytes),
    ];
    nodeBytes += cellsBytes;
    return {
      ...{ cells, cellsBytes, binCount: binCount(binning), isCategory: binning.kind === 'category' },
      ...(inSlabs.get(f) ?? { column: 0, stride: 0, densePlace: -1 }),
      ...(byColumn && { column: byColumn + f * rows.length, stride: 1 }),
      commonBin: rare[f]?.commonBin ?? 1,
    };
  });

  const write = (memory: ArrayBuffer): void => {
    const columnOf = (f: number): Uint8Array | undefined =>
      byColumn ? new Uint8Array(memory, records[f].column, rows.length) : undefined;
    slabs.forEach(({ bins, stride, members }, slab) => {
      const record = [bins, stride, ...members.map((f) => records[f].cells)];
      new Uint32Array(memory, slabRecords).set(record, SLAB_WORDS * slab);
    });
    const passing = new Uint8Array(byColumn ? 0 : rows.length);
    for (const [f, { column, stride }] of inSlabs) {
      const bins = columnOf(f) ?? passing;
      if (clustered) clustered.writeBins(f, bins);
      else writeBins(binnerOf(binnings[f], table), rows, bins);
      copyStrided(bins, new Uint8Array(memory, column, (rows.length - 1) * stride + 1), stride);
    }
    new Uint32Array(memory, groupEnds, ends.length).set(ends);
    if (!sparseStarts) return;
    const starts = new Uint32Array(memory, sparseStarts, rows.length + 1);
    writeSparseRows(starts, new Uint32Array(memory, sparseEntries, entryCount), rare, records, cellBytes);
    for (const [f, each] of rare.entries()) if (each) scatter(each, columnOf(f));
  };
  const settings = {
    ...{ cellBytes, totalOffset, nodeBytes: 64 * Math.ceil(nodeBytes / 64) },
    ...{ slabs: slabRecords, slabCount: slabs.length, sparseStarts, sparseEntries },
    ...{ groupEnds, groupCount: grouped.length > 0 ? ends.length : 0 },
  };
  return { binnings, records, settings, scratchBytes: SCRATCH_CELLS * cellBytes, write };
}

/** The features that are constant in each group of rows have the first slab to themselves. */
function planSlabs(layout: Layout, rows: number, grouped: number[], dense: number[]) {
  const others = dense.filter((f) => !grouped.includes(f));
  return [...chunksOf(grouped, ROW_FEATURES), ...chunksOf(others, ROW_FEATURES)].flatMap((neighbours) => {
    const stride = neighbours.length;
    const first = layout.reserve(rows * stride);
    return chunksOf(neighbours, SLAB_FEATURES).map((members, i) => ({
      members,
      bins: first + SLAB_FEATURES * i,
      stride,
    }));
  });
}

function chunksOf(features: number[], size: number): number[][] {
  return Array.from({ length: Math.ceil(features.length / size) }, (_, i) => features.slice(i * size, (i + 1) * size));
}

function writeBins(binner: Binner, rows: Uint32Array, to: Uint8Array): void {
  const bins = new Int32Array(BLOCK_ROWS);
  forEachBlock(rows, (block, start) => {
    binner(block, bins);
    for (let i = 0; i < block.length; i++) to[start + i] = bins[i];
  });
}

function copyStrided(bins: Uint8Array, slab: Uint8Array, stride: number): void {
  for (let i = 0, to = 0; i < bins.length; i++, to += stride) slab[to] = bins[i];
}

function scatter({ rows, bins, commonBin }: RareRows, column?: Uint8Array): void {
  if (!column) return;
  column.fill(commonBin);
  for (let i = 0; i < rows.length; i++) column[rows[i]] = bins[i];
}
