import type { CategoryColumn, Column } from '../../core/table.ts';
import { fitLevels, matchLevels } from '../../features/levels.ts';

const MOST_BYTE_LEVELS = 128;

/** Gathers one column from many shards into a single array. */
export class ColumnBuilder {
  readonly #column: Column;
  readonly #codeOf = new Map<string, number>();

  constructor(like: Column, length: number) {
    this.#column =
      like.kind === 'category'
        ? { ...like, codes: new Int8Array(length), levels: [] }
        : { kind: like.kind, values: new Float64Array(length) };
  }

  add(source: Column, rows: Uint32Array, offset: number): void {
    const column = this.#column;
    if (column.kind !== 'category' && source.kind !== 'category') {
      for (let i = 0; i < rows.length; i++) column.values[offset + i] = source.values[rows[i]];
    } else if (column.kind === 'category' && source.kind === 'category') {
      const codes = Int32Array.from([-1, ...source.levels.map((level) => this.#code(column, level))]);
      if (column.levels.length > MOST_BYTE_LEVELS && column.codes instanceof Int8Array)
        column.codes = new Int32Array(column.codes);
      for (let i = 0; i < rows.length; i++) column.codes[offset + i] = codes[source.codes[rows[i]] + 1];
    } else throw new Error('Shards disagree about the kind of a column.');
  }

  #code({ levels }: CategoryColumn, level: string): number {
    const code = this.#codeOf.get(level) ?? levels.push(level) - 1;
    this.#codeOf.set(level, code);
    return code;
  }

  /** Levels come out merged and ranked, whatever order the shards brought them in. */
  finish(): Column {
    const column = this.#column;
    if (column.kind !== 'category') return column;
    const { codes } = column;
    const levels = fitLevels(column).map(({ level }) => level);
    const ranks = matchLevels(column, levels);
    for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = ranks[codes[row]];
    return { ...column, levels };
  }
}
