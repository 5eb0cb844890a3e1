import type { Table } from '../core/table.ts';
import type { CategoryEncoding } from './cells.ts';
import { openedOnce, type Packed, unpackFloats, unpackIntegers } from './packed.ts';
import { type Cells, levelCells, type Pair, pairCells } from './pairs.ts';

/** What the training rows of each cell say: how many they are, and their label's mean, drawn towards that of all rows. */
export interface Statistic {
  /** A place in the list of categories, or a pair of them. */
  of: number | Pair;
  /** 0 for a cell that training did not keep. Rows in time order have none: it would only tell how late a row is. */
  count?: { column: string; values: Packed };
  /** One for a value or for two classes, and otherwise one for each of the commonest classes. */
  means: Mean[];
}

/** A cell's mean is `prior + unit * value`, and that of a cell that training did not keep is `prior`. */
export interface Mean {
  column: string;
  prior: number;
  unit: number;
  values: Packed;
}

export interface Statistics {
  categories: CategoryEncoding[];
  statistics: Statistic[];
}

/** A column that a statistic gives: its value in each cell, and in any other. */
export interface Lookup {
  column: string;
  byCell: Float64Array;
  otherwise: number;
}

export const lookupsOf = openedOnce(({ count, means }: Statistic): Lookup[] => [
  ...(count ? [{ column: count.column, byCell: new Float64Array(unpackIntegers(count.values)), otherwise: 0 }] : []),
  ...means.map(({ column, prior, unit, values }) => ({
    column,
    byCell: new Float64Array(unpackFloats(values)).map((value) => prior + unit * value),
    otherwise: prior,
  })),
]);

export function cellsOf(of: Statistic['of'], levels: Cells[]): Cells {
  return typeof of === 'number' ? levels[of] : pairCells(of, levels);
}

export function sourcesOf(of: Statistic['of'], categories: CategoryEncoding[]): string[] {
  return (typeof of === 'number' ? [of] : of.of).map((place) => categories[place].name);
}

/** Every statistic's columns for these rows, which training did not learn from. */
export function statisticColumns(
  { categories, statistics }: Statistics,
  table: Table,
  rows: Uint32Array,
): [string, Float64Array][] {
  const levels = categories.map((category) => levelCells(category, table, rows));
  return statistics.flatMap((statistic) => {
    const { cells } = cellsOf(statistic.of, levels);
    return lookupsOf(statistic).map(({ column, byCell, otherwise }): [string, Float64Array] => {
      const values = new Float64Array(rows.length);
      for (let i = 0; i < values.length; i++) values[i] = cells[i] < 0 ? otherwise : byCell[cells[i]];
      return [column, values];
    });
  });
}
