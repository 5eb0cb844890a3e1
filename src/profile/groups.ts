import type { CategoryColumn } from '../core/table.ts';
import { fitLevels, matchLevels } from '../features/levels.ts';
import { binOf } from './quantiles.ts';

/** Rows sorted into groups. The last group, `count - 1`, is the rows whose value is missing. */
export interface Groups {
  ofRow: Int32Array;
  count: number;
}

export function groupByEdges(values: Float64Array, edges: number[]): Groups {
  const ofRow = new Int32Array(values.length);
  for (let row = 0; row < values.length; row++) {
    ofRow[row] = Number.isNaN(values[row]) ? edges.length + 1 : binOf(edges, values[row]);
  }
  return { ofRow, count: edges.length + 2 };
}

/** A group for each of the `most` commonest levels, then one for all other levels. */
export function groupByLevel(column: CategoryColumn, most: number): Groups & { levels: string[] } {
  const levels = fitLevels(column)
    .slice(0, most)
    .map(({ level }) => level);
  const places = matchLevels(column, levels).map((place) => (place < 0 ? levels.length : place));
  const ofRow = new Int32Array(column.codes).map((code) => (code < 0 ? levels.length + 1 : places[code]));
  return { ofRow, count: levels.length + 2, levels };
}

/** These rows of a column with only the levels that they use, so that later work does not grow with the rest. */
export function takeLevels({ codes, levels, exact }: CategoryColumn, rows: Uint32Array): CategoryColumn {
  const renumbered = new Int32Array(levels.length + 1);
  const used: string[] = [];
  const taken = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    if (code >= 0 && renumbered[code + 1] === 0) renumbered[code + 1] = used.push(levels[code]);
    taken[i] = renumbered[code + 1] - 1;
  }
  return { kind: 'category', codes: taken, levels: used, ...(exact && { exact }) };
}
