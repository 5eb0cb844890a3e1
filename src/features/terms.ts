// A term of a linear model has a column for each of its cells: a level, a combination of levels, or one alone when
// it has no category. A row falls in exactly one cell, so one-hot columns are never written out.
import { categoriesOf, numbersOf, type Table } from '../core/table.ts';
import { matchLevels, UNSEEN } from './levels.ts';

export interface NumberEncoding {
  name: string;
  kind: 'number';
  /** Stands in for a missing value. */
  mean: number;
}

export interface CategoryEncoding {
  name: string;
  kind: 'category';
  levels: string[];
  /** Whether training had missing values, which are then one more level, after the others. */
  missing: boolean;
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

/** Rows are read this many at a time: few enough to stay in cache, and not a power of two, which would crowd it. */
export const BLOCK_ROWS = 496;

export function forEachBlock(rows: Uint32Array, visit: (block: Uint32Array, start: number) => void): void {
  for (let start = 0; start < rows.length; start += BLOCK_ROWS) visit(rows.subarray(start, start + BLOCK_ROWS), start);
}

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

const levelCount = ({ levels, missing }: CategoryEncoding): number => levels.length + (missing ? 1 : 0);

export function cellCount(term: Term, encodings: Encoding[]): number {
  const [category] = factorsOf(term, encodings).categories;
  return term.combinations?.length ?? (category ? levelCount(category) : 1);
}

export function termReader(term: Term, encodings: Encoding[], table: Table): TermReader {
  const { numbers, categories } = factorsOf(term, encodings);
  const block = { cells: new Int32Array(BLOCK_ROWS), values: new Float64Array(BLOCK_ROWS).fill(1) };
  const columns = numbers.map(({ name }) => numbersOf(table, name));
  const levelReaders = categories.map((category) => levelReader(category, table));
  const index = term.combinations && indexOf(term.combinations, categories);
  const positions = new Int32Array(index ? BLOCK_ROWS : 0);
  return (rows) => {
    for (let k = 0; k < columns.length; k++) {
      (k === 0 ? readNumbers : multiplyNumbers)(columns[k], numbers[k].mean, rows, block.values);
    }
    levelReaders[0]?.(rows, block.cells);
    index?.forEach((stage, k) => {
      levelReaders[k + 1](rows, positions);
      for (let i = 0; i < rows.length; i++) block.cells[i] = findCell(stage, block.cells[i], positions[i]);
    });
    return block;
  };
}

function readNumbers(column: Float64Array, mean: number, rows: Uint32Array, values: Float64Array): void {
  for (let i = 0; i < rows.length; i++) {
    const value = column[rows[i]];
    values[i] = Number.isNaN(value) ? mean : value;
  }
}

function multiplyNumbers(column: Float64Array, mean: number, rows: Uint32Array, values: Float64Array): void {
  for (let i = 0; i < rows.length; i++) {
    const value = column[rows[i]];
    values[i] = Math.max(
      -Number.MAX_VALUE,
      Math.min(values[i] * (Number.isNaN(value) ? mean : value), Number.MAX_VALUE),
    );
  }
}

type LevelReader = (rows: Uint32Array, positions: Int32Array) => void;

function levelReader({ name, levels, missing }: CategoryEncoding, table: Table): LevelReader {
  const column = categoriesOf(table, name);
  const positionOf = new Int32Array(column.levels.length + 1);
  positionOf[0] = missing ? levels.length : UNSEEN;
  positionOf.set(matchLevels(column, levels), 1);
  return (rows, positions) => readLevels(column.codes, positionOf, rows, positions);
}

function readLevels(codes: Int32Array, positionOf: Int32Array, rows: Uint32Array, positions: Int32Array): void {
  for (let i = 0; i < rows.length; i++) positions[i] = positionOf[codes[rows[i]] + 1];
}

/**
 * Numbers the pairs of a combination so far and a level of the next category. Going one category at a time keeps the
 * keys exact, however many combinations there could be.
 */
interface Stage {
  radix: number;
  cells: Map<number, number>;
}

const emptyIndex = (categories: CategoryEncoding[]): Stage[] =>
  categories.slice(1).map((category) => ({ radix: levelCount(category), cells: new Map() }));

function findCell({ radix, cells }: Stage, prefix: number, position: number): number {
  return prefix === UNSEEN || position === UNSEEN ? UNSEEN : (cells.get(prefix * radix + position) ?? UNSEEN);
}

function claimCell(stage: Stage, prefix: number, position: number): number {
  const cell = findCell(stage, prefix, position);
  return cell === UNSEEN ? stage.cells.set(prefix * stage.radix + position, stage.cells.size).size - 1 : cell;
}

const indexes = new WeakMap<number[][], Stage[]>();

function indexOf(combinations: number[][], categories: CategoryEncoding[]): Stage[] {
  const known = indexes.get(combinations);
  if (known) return known;
  const index = emptyIndex(categories);
  for (const levels of combinations) index.reduce((cell, stage, k) => claimCell(stage, cell, levels[k + 1]), levels[0]);
  indexes.set(combinations, index);
  return index;
}

/** The combinations of levels that these rows hold, in order of appearance. Stops soon after finding `most`. */
export function findCombinations(
  categories: CategoryEncoding[],
  table: Table,
  rows: Uint32Array,
  most: number,
): number[][] {
  const readers = categories.map((category) => levelReader(category, table));
  const positions = categories.map(() => new Int32Array(BLOCK_ROWS));
  const index = emptyIndex(categories);
  const combinations: number[][] = [];
  forEachBlock(rows, (block) => {
    if (combinations.length > most) return;
    for (const [k, read] of readers.entries()) read(block, positions[k]);
    for (let i = 0; i < block.length; i++) {
      let cell = positions[0][i];
      for (let k = 0; k < index.length; k++) cell = claimCell(index[k], cell, positions[k + 1][i]);
      if (cell === combinations.length) combinations.push(positions.map((levels) => levels[i]));
    }
  });
  indexes.set(combinations, index);
  return combinations;
}
