// A histogram need not visit the rows in a feature's commonest bin: they are the node's total less the others.
import { accumulate, sum } from '../../core/numbers.ts';
import { allRows, type Codes, columnOf, type Feature, gather, type Table, takeColumn } from '../../core/table.ts';
import type { Sparsity } from '../../features/bin-thresholds.ts';
import { type Binning, binnerOf } from '../../features/bins.ts';
import type { FeatureRecord } from './columns.ts';

/** An entry takes four times the memory of a dense bin. */
const MOST_RARE_SHARE = 0.25;
/** In additions to a histogram: what a row's entry costs, and its loop of unknown length. */
const ENTRY_COST = 1.5;
const ROW_COST = 16;
const SAMPLE_ROWS = 256;

/** The places of the rows outside a feature's commonest bin, ascending, and their bins. */
export interface RareRows {
  commonBin: number;
  rows: Uint32Array;
  bins: Int32Array;
}

/** The features that are to be sparse. */
export function findSparse(table: Table, features: Feature[], rows: Uint32Array): (Sparsity | undefined)[] {
  if (features.length <= ROW_COST) return features.map(() => undefined);
  const length = Math.min(rows.length, SAMPLE_ROWS);
  // Runs of rows share cache lines, which single rows far apart do not.
  const sample = Uint32Array.from(
    { length },
    (_, i) => rows[Math.floor(((i & ~15) * rows.length) / length) + (i & 15)],
  );
  const places = new Uint32Array(rows.length + 1);
  const modes = features.map(({ name }) => {
    const column = columnOf(table, name);
    const values = column.kind === 'category' ? column.codes : column.values;
    const commonRow = majorityRow(values, sample);
    const rareShare = placesUnlike(values, sample, values[commonRow], places) / length;
    return rareShare <= MOST_RARE_SHARE ? { column, values, commonRow, saving: 1 - ENTRY_COST * rareShare } : undefined;
  });
  const pays = sum(modes, (mode) => mode?.saving ?? 0) > ROW_COST;
  return modes.map((mode) => {
    if (!mode || !pays) return undefined;
    const { column, values, commonRow } = mode;
    const count = placesUnlike(values, rows, values[commonRow], places);
    if (count > 2 * MOST_RARE_SHARE * rows.length) return undefined;
    // Copied now, while the column is in the cache.
    const taken = gather(rows, places.subarray(0, count + 1));
    taken[count] = commonRow;
    return { places: places.slice(0, count), column: takeColumn(column, taken) };
  });
}

/** Boyer and Moore's vote: if most of the rows share a value, one that has it. */
function majorityRow(values: Float64Array | Codes, rows: Uint32Array): number {
  let leader = rows[0];
  for (let i = 0, lead = 0; i < rows.length; i++) {
    if (lead === 0) leader = rows[i];
    const value = values[rows[i]];
    const leading = values[leader];
    lead += value === leading || (Number.isNaN(value) && Number.isNaN(leading)) ? 1 : -1;
  }
  return leader;
}

/** Lists the places of the rows that have another value, and returns how many they are. */
function placesUnlike(values: Float64Array | Codes, rows: Uint32Array, common: number, places: Uint32Array): number {
  let count = 0;
  if (Number.isNaN(common)) {
    for (let i = 0; i < rows.length; i++) if (!Number.isNaN(values[rows[i]])) places[count++] = i;
    return count;
  }
  let i = 0;
  // Four at a time, since a loop's own checks cost more than the comparison.
  for (; i + 4 <= rows.length; i += 4) {
    if (values[rows[i]] !== common) places[count++] = i;
    if (values[rows[i + 1]] !== common) places[count++] = i + 1;
    if (values[rows[i + 2]] !== common) places[count++] = i + 2;
    if (values[rows[i + 3]] !== common) places[count++] = i + 3;
  }
  for (; i < rows.length; i++) if (values[rows[i]] !== common) places[count++] = i;
  return count;
}

/** Another value may still be in the commonest bin. */
export function binRareRows(binning: Binning, { column, places }: Sparsity): RareRows {
  const length = places.length + 1;
  const bins = new Int32Array(length);
  binnerOf(binning, { length, columns: new Map([[binning.name, column]]) })(allRows(length), bins);
  const commonBin = bins[places.length];
  let count = 0;
  for (let i = 0; i < places.length; i++) {
    places[count] = places[i];
    bins[count] = bins[i];
    count += Number(bins[i] !== commonBin);
  }
  return { commonBin, rows: places.subarray(0, count), bins: bins.subarray(0, count) };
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
  for (const each of rare) if (each) countEntries(starts, each);
  accumulate(starts);
  // Filling each row from its end leaves `starts` at its start.
  for (let f = rare.length - 1; f >= 0; f--) {
    const each = rare[f];
    if (each) writeEntries(starts, entries, each, records[f].cells, cellBytes);
  }
}

function countEntries(counts: Uint32Array, { rows }: RareRows): void {
  for (let i = 0; i < rows.length; i++) counts[rows[i]]++;
}

function writeEntries(
  ends: Uint32Array,
  entries: Uint32Array,
  { rows, bins }: RareRows,
  cells: number,
  cellBytes: number,
): void {
  for (let i = 0; i < rows.length; i++) entries[--ends[rows[i]]] = cells + bins[i] * cellBytes;
}
