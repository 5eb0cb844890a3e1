// A term of a linear model has a column for each of its cells: a level, a combination of levels, or one alone when
// it has no category. A row falls in exactly one cell, so one-hot columns are never written out.
import { numbersOf, type Table } from '../core/table.ts';
import { BLOCK_ROWS } from './blocks.ts';
import { type CategoryEncoding, cellReader, levelCount } from './cells.ts';

export interface NumberEncoding {
  name: string;
  kind: 'number';
  /** Stands in for a missing value. */
  mean: number;
}

export type Encoding = NumberEncoding | CategoryEncoding;

export interface Term {
  /** Indexes into the list of encodings. */
  features: number[];
  /** With several categories: for each cell, the position of its level in each of them. */
  combinations?: number[][];
}

/** Some rows of one term. Both arrays are overwritten by the next read. */
export interface TermBlock {
  /** Each row's cell, or UNSEEN. */
  cells: Int32Array;
  /** The product of each row's numbers: 1 when the term has none. */
  values: Float64Array;
}

export type TermReader = (rows: Uint32Array) => TermBlock;

export function factorsOf(
  term: Term,
  encodings: Encoding[],
): { numbers: NumberEncoding[]; categories: CategoryEncoding[] } {
  const factors = term.features.map((feature) => encodings[feature]);
  return {
    numbers: factors.filter((factor) => factor.kind === 'number'),
    categories: factors.filter((factor) => factor.kind === 'category'),
  };
}

export function cellCount(term: Term, encodings: Encoding[]): number {
  const [category] = factorsOf(term, encodings).categories;
  return term.combinations?.length ?? (category ? levelCount(category) : 1);
}

/** Turns a value into `(value - centre) * factor`. */
export interface Scaling {
  centre: number;
  factor: number;
}

const UNSCALED: Scaling = { centre: 0, factor: 1 };

export function termReader(term: Term, encodings: Encoding[], table: Table, scaling = UNSCALED): TermReader {
  const { numbers, categories } = factorsOf(term, encodings);
  const block = { cells: new Int32Array(BLOCK_ROWS), values: new Float64Array(BLOCK_ROWS).fill(1) };
  const readValues = numbers.length > 0 ? productReader(numbers, table, scaling) : undefined;
  const readCells = categories.length > 0 ? cellReader(categories, term.combinations, table) : undefined;
  return (rows) => {
    readValues?.(rows, block.values);
    readCells?.(rows, block.cells);
    return block;
  };
}

type NumberReader = (rows: Uint32Array, values: Float64Array) => void;

function productReader([first, ...others]: NumberEncoding[], table: Table, scaling: Scaling): NumberReader {
  const column = numbersOf(table, first.name);
  if (others.length === 0) return (rows, values) => readNumbers(column, first.mean, scaling, rows, values);
  const readOthers = productReader(others, table, UNSCALED);
  const factors = new Float64Array(BLOCK_ROWS);
  return (rows, values) => {
    readNumbers(column, first.mean, UNSCALED, rows, values);
    readOthers(rows, factors);
    multiply(values, factors, rows.length, scaling);
  };
}

/** Gathers a column's rows, with `mean` for a missing value. */
export function readNumbers(
  column: Float64Array,
  mean: number,
  { centre, factor }: Scaling,
  rows: Uint32Array,
  values: Float64Array,
): void {
  for (let i = 0, count = rows.length; i < count; i++) {
    const value = column[rows[i]];
    values[i] = (Number.isNaN(value) ? mean - centre : value - centre) * factor;
  }
}

function multiply(values: Float64Array, factors: Float64Array, count: number, { centre, factor }: Scaling): void {
  for (let i = 0; i < count; i++) {
    // An infinite product would turn to NaN at the next zero.
    const product = Math.max(-Number.MAX_VALUE, Math.min(values[i] * factors[i], Number.MAX_VALUE));
    values[i] = (product - centre) * factor;
  }
}
