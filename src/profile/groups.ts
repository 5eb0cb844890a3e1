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
export function takeLevels({ codes, levels }: CategoryColumn, rows: Uint32Array): CategoryColumn {
  const renumbered = new Map<number, number>();
  const taken = new Int32Array(rows.length).fill(-1);
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]];
    if (code < 0) continue;
    if (!renumbered.has(code)) renumbered.set(code, renumbered.size);
    taken[i] = renumbered.get(code) ?? -1;
  }
  return { kind: 'category', codes: taken, levels: Array.from(renumbered.keys(), (code) => levels[code]) };
}
