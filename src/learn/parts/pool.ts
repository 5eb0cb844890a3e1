// Rows with the same bins are one row to a tree, if their labels are added up. A table of categories and coarse
// numbers repeats itself so much that all its parts may pool into what one task holds.
import { concatenate } from '../../core/numbers.ts';
import { allRows, type Binned, type CategoryColumn, type Column, columnOf, takeColumn } from '../../core/table.ts';
import { classWeights, weightedMean } from '../../metrics/outcomes.ts';
import { regressionLoss } from '../../model/losses.ts';
import { objectiveOf } from '../../model/objective.ts';
import { hashValues } from '../../split/split.ts';
import type { TrainingSet } from '../learner.ts';
import { type ByteColumn, codeTypeOf, narrow, widen } from './binned.ts';
import { type Packed, pack, unpack } from './packed.ts';

/** A `ByteColumn`, with its bins or codes as base64. */
type PackedColumn = (Omit<Binned, 'bins'> | Omit<CategoryColumn, 'codes'>) & { bytes: string };

/** Distinct rows, as plain JSON. */
export interface Pool {
  length: number;
  /** In the order of the features. */
  columns: PackedColumn[];
  /** For each row: the weight of each class, or the weight and the weighted sums of the label and its square. */
  sums: Packed;
  /** How many sums a row has. */
  width: number;
}

export const sumsInRow = ({ classCount }: TrainingSet): number => classCount || 3;

function packColumn(column: ByteColumn): PackedColumn {
  if ('bins' in column) return { thresholds: column.thresholds, bytes: Buffer.from(column.bins).toString('base64') };
  const { codes, ...rest } = column;
  return { ...rest, bytes: Buffer.from(codes.buffer).toString('base64') };
}

function columnsOf({ columns }: Pool): Column[] {
  return columns.map(({ bytes, ...rest }) => {
    const bins = new Uint8Array(Buffer.from(bytes, 'base64'));
    return widen('levels' in rest ? { ...rest, codes: new (codeTypeOf(rest))(bins.buffer) } : { ...rest, bins });
  });
}

/** Nothing, if more than `most` rows differ. `add` adds a row's labels to those that start at `at`. */
function pooled(
  columns: Column[],
  rows: Uint32Array,
  width: number,
  most: number,
  add: (sums: Float64Array, at: number, row: number) => void,
): Pool | undefined {
  const length = (rows[rows.length - 1] ?? -1) + 1;
  const [high, low] = [1, 2].map((seed) => hashValues(seed, length, columns));
  const places = new Map<number, number>();
  const firsts = new Uint32Array(Math.min(most, rows.length));
  const sums = new Float64Array(firsts.length * width);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    const key = high[row] * 2 ** 21 + (low[row] >>> 11);
    let place = places.get(key);
    if (place === undefined) {
      place = places.size;
      if (place === most) return undefined;
      places.set(key, place);
      firsts[place] = row;
    }
    add(sums, place * width, row);
  }
  return {
    length: places.size,
    columns: columns.map((column) => packColumn(narrow(column, firsts.subarray(0, places.size)))),
    sums: pack(sums.subarray(0, places.size * width)),
    width,
  };
}

/** The set's numbers come with their bins. */
export function poolOf(set: TrainingSet, most: number): Pool | undefined {
  const { table, features, rows, label, weight, classCount } = set;
  const columns = features.map(({ name }) => columnOf(table, name));
  return pooled(columns, rows, sumsInRow(set), most, (sums, at, row) => {
    const w = weight ? weight[row] : 1;
    sums[at + (classCount ? label[row] : 0)] += w;
    if (classCount > 0) return;
    sums[at + 1] += w * label[row];
    sums[at + 2] += w * label[row] * label[row];
  });
}

function joinColumns(a: Column, b: Column): Column {
  if (a.kind !== 'category' && b.kind !== 'category' && a.binned && b.binned)
    return widen({ ...a.binned, bins: Buffer.concat([a.binned.bins, b.binned.bins]) });
  if (a.kind !== 'category' || b.kind !== 'category') throw new Error('Parts disagree about the kind of a column.');
  const levels = [...new Set([...a.levels, ...b.levels])];
  const codeOf = new Map(levels.map((level, code) => [level, code]));
  const codes = new Int32Array(a.codes.length + b.codes.length);
  for (const [start, own] of [
    [0, a],
    [a.codes.length, b],
  ] as const) {
    const recoded = own.levels.map((level) => codeOf.get(level));
    codes.set(
      own.codes.map((code) => recoded[code] ?? -1),
      start,
    );
  }
  return { ...a, codes, levels };
}

export function joinPools(a: Pool, b: Pool, most: number): Pool | undefined {
  const others = columnsOf(b);
  const columns = columnsOf(a).map((column, index) => joinColumns(column, others[index]));
  const all = concatenate([unpack(a.sums), unpack(b.sums)]);
  const { width } = a;
  return pooled(columns, allRows(a.length + b.length), width, most, (sums, at, row) => {
    for (let k = 0; k < width; k++) sums[at + k] += all[row * width + k];
  });
}

/** In a larger pool, each level has enough rows to stand out among their means, and one row each is quicker. */
const MOST_SPREAD_ROWS = 50_000;

/** Makes the rows that stand for one distinct row, from its sums. */
type RowMaker = (sums: Float64Array) => [label: number, weight: number][];

const eachClass: RowMaker = (sums) => [...sums.entries()];
const meanLabel: RowMaker = ([weight, sum]) => [[sum / weight, weight]];

/**
 * Two labels, neither below `least`, with the mean and the variance of all. Trees split a category only if it beats the
 * noise, and would take the differences between a few means for that.
 */
function spreadLabels(least: number): RowMaker {
  return ([weight, sum, squares]) => {
    const mean = sum / weight;
    const variance = squares / weight - mean * mean;
    const below = Math.min(Math.sqrt(variance), mean - least);
    const above = variance / below;
    if (!(above > 0 && Number.isFinite(above))) return [[mean, weight]];
    return [
      [mean - below, weight * (above / (below + above))],
      [mean + above, weight * (below / (below + above))],
    ];
  };
}

function rowMakerFor(pool: Pool, sample: TrainingSet): RowMaker {
  if (sample.classCount > 0) return eachClass;
  if (pool.length > MOST_SPREAD_ROWS) return meanLabel;
  return spreadLabels(regressionLoss(objectiveOf(sample)).allowsNegative ? Number.NEGATIVE_INFINITY : 0);
}

/**
 * A learner takes each row for one draw of chance, and so would find too much noise in a row that stands for many.
 * This is the share of that noise which is real.
 */
function noiseShareOf(set: TrainingSet & { weight: Float64Array }, rowsPooled: number): number {
  const { label, weight, classCount } = set;
  const total = weight.reduce((a, b) => a + b, 0);
  const totals = classCount > 0 ? classWeights(set) : undefined;
  const mean = weightedMean(label, weight);
  let [real, seen] = [0, 0];
  for (let row = 0; row < weight.length; row++) {
    const count = (rowsPooled * weight[row]) / total;
    const surprise = (totals ? 1 - totals[label[row]] / total : label[row] - mean) ** 2;
    real += count * surprise;
    seen += count * count * surprise;
  }
  return seen > real ? real / seen : 1;
}

/** A pool of `rowsPooled` rows as boosting reads it: a few weighted rows for each distinct one. */
export function setOfPool(pool: Pool, sample: TrainingSet, rowsPooled: number): TrainingSet & { noiseShare: number } {
  const { features, classCount, objective, seed } = sample;
  const sums = unpack(pool.sums);
  const rowsFor = rowMakerFor(pool, sample);
  const [sources, labels, weights]: number[][] = [[], [], []];
  for (let row = 0; row < pool.length; row++) {
    for (const [label, weight] of rowsFor(sums.subarray(row * pool.width, (row + 1) * pool.width))) {
      if (!(weight > 0)) continue;
      sources.push(row);
      labels.push(label);
      weights.push(weight);
    }
  }
  const taken = Uint32Array.from(sources);
  const columns = new Map(columnsOf(pool).map((column, index) => [features[index].name, takeColumn(column, taken)]));
  const set = {
    table: { length: taken.length, columns },
    features,
    rows: allRows(taken.length),
    label: Float64Array.from(labels),
    weight: Float64Array.from(weights),
    classCount,
    objective,
    seed,
  };
  // A mean label varies just as its weight says.
  return { ...set, noiseShare: rowsFor === meanLabel ? 1 : noiseShareOf(set, rowsPooled) };
}
