// A cell is a level of one category, or a pair of levels of two. Cells are read for many rows at once.
import { categoriesOf, type Table } from '../core/table.ts';
import { type CategoryEncoding, levelCount, positionsOf } from './cells.ts';
import { commonest, KeyIndex } from './key-index.ts';
import { fitLevels } from './levels.ts';
import { openedOnce, type Packed, pack, unpackIntegers } from './packed.ts';

/** Each row's cell, which is negative where training did not keep it. */
export interface Cells {
  cells: Int32Array;
  count: number;
}

/** The commonest levels that have at least `fewestRows` rows. */
export function fitCategory(
  name: string,
  table: Table,
  rows: Uint32Array,
  { fewestRows, mostCells }: CellLimits,
): CategoryEncoding {
  const counts = fitLevels(categoriesOf(table, name), rows);
  const absent = counts.reduce((rest, { count }) => rest - count, rows.length);
  const kept = counts.slice(0, mostCells).filter(({ count }) => count >= fewestRows);
  return { name, kind: 'category', levels: kept.map(({ level }) => level), missing: absent >= fewestRows };
}

export interface CellLimits {
  fewestRows: number;
  mostCells: number;
}

export function levelCells(category: CategoryEncoding, table: Table, rows: Uint32Array): Cells {
  const column = categoriesOf(table, category.name);
  const positions = positionsOf(category, column);
  const cells = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) cells[i] = positions[column.codes[rows[i]] + 1];
  return { cells, count: levelCount(category) };
}

export interface Pair {
  /** Places in the list of categories that the pair is saved with. */
  of: [number, number];
  /** For each cell: its first level's position, times the number of the second category's, plus its second's. */
  keys: Packed;
}

export const canPair = (first: Cells, second: Cells): boolean => first.count * second.count <= 2 ** 32;

function cellsBy(
  cellOf: (key: number) => number,
  { cells: firsts }: Cells,
  { cells: seconds, count }: Cells,
): Int32Array {
  const cells = new Int32Array(firsts.length);
  for (let i = 0; i < cells.length; i++) {
    cells[i] = firsts[i] < 0 || seconds[i] < 0 ? -1 : cellOf(firsts[i] * count + seconds[i]);
  }
  return cells;
}

/** A cell for every pair of levels that the rows hold. */
export function everyPair(first: Cells, second: Cells): Cells & { keys: Uint32Array } {
  const index = new KeyIndex();
  return { cells: cellsBy((key) => index.add(key), first, second), count: index.size, keys: index.keys };
}

export function cellSizes({ cells, count }: Cells): Uint32Array {
  const sizes = new Uint32Array(count);
  for (let i = 0; i < cells.length; i++) if (cells[i] >= 0) sizes[cells[i]]++;
  return sizes;
}

export function fitPair(of: [number, number], categories: Cells[], { fewestRows, mostCells }: CellLimits): Pair {
  const every = everyPair(categories[of[0]], categories[of[1]]);
  const kept = commonest(cellSizes(every), fewestRows, mostCells);
  return { of, keys: pack(Uint32Array.from(kept, (cell) => every.keys[cell])) };
}

const indexOf = openedOnce(({ keys }: Pair) => new KeyIndex(unpackIntegers(keys)));

export function pairCells(pair: Pair, categories: Cells[]): Cells {
  const index = indexOf(pair);
  return {
    cells: cellsBy((key) => index.find(key), categories[pair.of[0]], categories[pair.of[1]]),
    count: index.size,
  };
}
