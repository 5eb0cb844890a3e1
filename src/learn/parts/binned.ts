// A part as boosting reads it: a byte for each value. Numbers are cut at the sample's thresholds, so every run of
// trees splits at the same places, and no tree can tell a value from another of its bin.
import {
  allRows,
  type Binned,
  type CategoryColumn,
  type Column,
  categoriesOf,
  gather,
  type NumberColumn,
} from '../../core/table.ts';
import { binnerOf, fitBins } from '../../features/bins.ts';
import { BLOCK_ROWS, forEachBlock } from '../../features/blocks.ts';
import type { TrainingSet } from '../learner.ts';
import { withWeight } from '../usable-rows.ts';

/** For each feature. A category has none. */
export type Thresholds = number[][];

/** A category's codes are kept plus one, in bytes if it has few enough levels. */
export type ByteColumn = Binned | (Omit<CategoryColumn, 'codes'> & { codes: Uint8Array | Int32Array });

export interface BinnedSet extends Pick<TrainingSet, 'features' | 'weight' | 'classCount' | 'objective' | 'seed'> {
  columns: ByteColumn[];
  label: Float64Array | Uint8Array;
}

const BYTE_VALUES = 256;

export const codeTypeOf = ({ levels }: { levels: string[] }): Uint8ArrayConstructor | Int32ArrayConstructor =>
  levels.length < BYTE_VALUES ? Uint8Array : Int32Array;

export function fitThresholds(sample: TrainingSet, maxBins: number): Thresholds {
  const binnings = fitBins(sample.table, sample.features, withWeight(sample).rows, maxBins);
  return binnings.map((binning) => (binning.kind === 'number' ? binning.thresholds : []));
}

function binNumbers({ table, rows }: TrainingSet, name: string, thresholds: number[]): Binned {
  const binner = binnerOf({ name, kind: 'number', thresholds }, table);
  const [bins, buffer] = [new Uint8Array(rows.length), new Int32Array(BLOCK_ROWS)];
  forEachBlock(rows, (block, start) => {
    binner(block, buffer);
    bins.set(buffer.subarray(0, block.length), start);
  });
  return { thresholds, bins };
}

function narrowCodes(column: CategoryColumn, rows: Uint32Array): ByteColumn {
  const codes = new (codeTypeOf(column))(rows.length);
  for (let i = 0; i < rows.length; i++) codes[i] = column.codes[rows[i]] + 1;
  return { ...column, codes };
}

/** These rows of a column that `widen` made. */
export function narrow(column: Column, rows: Uint32Array): ByteColumn {
  if (column.kind === 'category') return narrowCodes(column, rows);
  const { thresholds, bins } = column.binned as Binned;
  return { thresholds, bins: gather(bins, rows) };
}

/** Each value is the largest of its bin. */
function numbersOfBins(binned: Binned): NumberColumn {
  const { thresholds, bins } = binned;
  const largest = Float64Array.from([Number.NaN, ...thresholds, Number.MAX_VALUE]);
  const values = new Float64Array(bins.length);
  for (let row = 0; row < bins.length; row++) values[row] = largest[bins[row]];
  return { kind: 'number', values, binned };
}

export function widen(column: ByteColumn): Column {
  if ('bins' in column) return numbersOfBins(column);
  const codes = new Int32Array(column.codes);
  for (let row = 0; row < codes.length; row++) codes[row]--;
  return { ...column, codes };
}

export function binSet(set: TrainingSet, thresholds: Thresholds): BinnedSet {
  const { table, features, rows, weight, classCount, objective, seed } = set;
  const columns = features.map(({ name, kind }, f) =>
    kind === 'number' ? binNumbers(set, name, thresholds[f]) : narrowCodes(categoriesOf(table, name), rows),
  );
  const values = gather(set.label, rows);
  const label = classCount > 0 && classCount <= BYTE_VALUES ? new Uint8Array(values) : values;
  return { features, columns, label, weight: weight && gather(weight, rows), classCount, objective, seed };
}

export function setOfBinned({ columns, label, ...rest }: BinnedSet): TrainingSet {
  const named = new Map(columns.map((column, f) => [rest.features[f].name, widen(column)]));
  const table = { length: label.length, columns: named };
  return { ...rest, table, rows: allRows(label.length), label: new Float64Array(label) };
}
