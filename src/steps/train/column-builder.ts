import type { CategoryColumn, Codes, Column, Table } from '../../core/table.ts';
import type { StoredColumn } from '../../data/shards.ts';
import { fitLevels, matchLevels } from '../../features/levels.ts';

const MOST_BYTE_LEVELS = 128;

function copyNumbers(from: ArrayLike<number>, rows: Uint32Array, to: Float64Array): void {
  for (let i = 0; i < rows.length; i++) to[i] = from[rows[i]];
}

/** `codeOf` starts with the code of a missing value. */
function copyCodes(from: ArrayLike<number>, rows: Uint32Array, codeOf: Int32Array, to: Codes): void {
  for (let i = 0; i < rows.length; i++) to[i] = codeOf[from[rows[i]] + 1];
}

function rerank(codes: Codes, ranks: Int32Array): void {
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = ranks[codes[row]];
}

/** Gathers one column from many shards into a single array. */
export class ColumnBuilder {
  readonly column: Column;
  readonly #codeOf = new Map<string, number>();

  constructor(like: StoredColumn, length: number) {
    this.column =
      like.kind === 'category'
        ? { ...like, codes: new Int8Array(length), levels: [] }
        : { kind: like.kind, values: new Float64Array(length) };
  }

  /** `rows` are ascending. */
  add(source: StoredColumn, rows: Uint32Array, offset: number): void {
    const { column } = this;
    if (column.kind !== 'category' && source.kind !== 'category') {
      if (rows.length === source.values.length) column.values.set(source.values, offset);
      else copyNumbers(source.values, rows, column.values.subarray(offset));
    } else if (column.kind === 'category' && source.kind === 'category') {
      const codes = Int32Array.from([-1, ...source.levels.map((level) => this.#code(column, level))]);
      if (column.levels.length > MOST_BYTE_LEVELS && column.codes instanceof Int8Array)
        column.codes = new Int32Array(column.codes);
      copyCodes(source.codes, rows, codes, column.codes.subarray(offset));
    } else throw new Error('Shards disagree about the kind of a column.');
  }

  #code({ levels }: CategoryColumn, level: string): number {
    const code = this.#codeOf.get(level) ?? levels.push(level) - 1;
    this.#codeOf.set(level, code);
    return code;
  }
}

/** Merges each category's spellings and ranks its levels, whatever order the shards brought them in. Changes the table. */
export function settleLevels(table: Table): Table {
  for (const [name, column] of table.columns) {
    if (column.kind !== 'category') continue;
    const levels = fitLevels(column).map(({ level }) => level);
    rerank(column.codes, matchLevels(column, levels));
    table.columns.set(name, { ...column, levels });
  }
  return table;
}
