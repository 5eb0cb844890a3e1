import { type CategoryColumn, type Codes, categoriesOf, type Table } from '../core/table.ts';
import { BLOCK_ROWS, forEachBlock } from './blocks.ts';
import { matchLevels, UNSEEN } from './levels.ts';

export interface CategoryEncoding {
  name: string;
  kind: 'category';
  levels: string[];
  /** Whether training had missing values, which are then one more level, after the others. */
  missing: boolean;
}

export const levelCount = ({ levels, missing }: CategoryEncoding): number => levels.length + (missing ? 1 : 0);

/** Fills in each row's cell: its level, or with several categories its place among their `combinations`. */
export function cellReader(
  categories: CategoryEncoding[],
  combinations: number[][] | undefined,
  table: Table,
): LevelReader {
  const [readFirst, ...readOthers] = categories.map((category) => levelReader(category, table));
  if (!combinations) return readFirst;
  const index = indexOf(combinations, categories);
  const positions = new Int32Array(BLOCK_ROWS);
  return (rows, cells) => {
    readFirst(rows, cells);
    for (const [k, stage] of index.entries()) {
      readOthers[k](rows, positions);
      for (let i = 0; i < rows.length; i++) cells[i] = findCell(stage, cells[i], positions[i]);
    }
  };
}

type LevelReader = (rows: Uint32Array, positions: Int32Array) => void;

/** For each of the column's codes plus one, so that a missing value comes first: its level's position, or UNSEEN. */
export function positionsOf({ levels, missing }: CategoryEncoding, column: CategoryColumn): Int32Array {
  const positionOf = new Int32Array(column.levels.length + 1);
  positionOf[0] = missing ? levels.length : UNSEEN;
  positionOf.set(matchLevels(column, levels), 1);
  return positionOf;
}

function levelReader(category: CategoryEncoding, table: Table): LevelReader {
  const column = categoriesOf(table, category.name);
  const positionOf = positionsOf(category, column);
  return (rows, positions) => readLevels(column.codes, positionOf, rows, positions);
}

function readLevels(codes: Codes, positionOf: Int32Array, rows: Uint32Array, positions: Int32Array): void {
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
