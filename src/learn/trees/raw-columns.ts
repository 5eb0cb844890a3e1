// Features for random splits: numbers as they are, and categories as bins.
import { categoriesOf, type Feature, numbersOf, type Table } from '../../core/table.ts';
import { binCount, binLevels, binnerOf } from '../../features/bins.ts';
import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import type { Layout } from '../../wasm/memory.ts';
import { type Columns, type FeatureRecord, nodeHeadBytes } from './columns.ts';

/** For each row of a node, the kernel copies its target and one of its values. */
const SCRATCH_ROW_BYTES = 16;

export function rawBytes(rows: number, features: Feature[]): number {
  return rows * features.reduce((bytes, { kind }) => bytes + (kind === 'number' ? 8 : 1), SCRATCH_ROW_BYTES);
}

export function rawColumns(
  layout: Layout,
  { table, features, rows, classCount }: { table: Table; features: Feature[]; rows: Uint32Array; classCount: number },
): Columns {
  const binnings = features.map(({ name, kind }) =>
    kind === 'number' ? { name, kind } : binLevels(name, categoriesOf(table, name), rows),
  );
  const records = binnings.map((binning): FeatureRecord => {
    const stride = binning.kind === 'number' ? 8 : 1;
    const own = { binCount: binning.kind === 'number' ? 0 : binCount(binning), isCategory: binning.kind !== 'number' };
    const column = layout.reserve(stride * rows.length);
    return { ...own, column, stride, cells: 0, cellsBytes: 0, densePlace: 0, commonBin: 0 };
  });
  const write = (memory: ArrayBuffer): void => {
    const bins = new Int32Array(BLOCK_ROWS);
    binnings.forEach((binning, f) => {
      if (binning.kind === 'number') {
        const [from, to] = [numbersOf(table, binning.name), new Float64Array(memory, records[f].column, rows.length)];
        for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]];
        return;
      }
      const [bin, to] = [binnerOf(binning, table), new Uint8Array(memory, records[f].column, rows.length)];
      forEachBlock(rows, (block, start) => {
        bin(block, bins);
        to.set(bins.subarray(0, block.length), start);
      });
    });
  };
  const nodeBytes = nodeHeadBytes(features.length);
  const scratchBytes = SCRATCH_ROW_BYTES * (rows.length + 2) + 8 * classCount;
  return { binnings, records, settings: { cellBytes: 8, totalOffset: 0, nodeBytes }, scratchBytes, write };
}
