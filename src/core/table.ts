/** Finite numbers, with NaN for a missing value. A timestamp is its wall time, as milliseconds from 1970. */
export interface NumberColumn {
  kind: 'number' | 'timestamp';
  values: Float64Array;
  /** Of a column that was stored for trees. Each of `values` then stands for its whole bin. */
  binned?: Binned;
}

/** A number's bin is 1 plus the count of `thresholds` below it, or 0 if it is missing. */
export interface Binned {
  thresholds: number[];
  bins: Uint8Array;
}

/** A large table keeps a column of few levels in bytes. */
export type Codes = Int32Array | Int8Array;

/**
 * Indexes into `levels`, with -1 for a missing value. Booleans have the levels "false" and "true".
 * A column may hold levels that no row uses, and several spellings of one level: compare levels by `keyOfLevels`.
 * Text is held in the same way, with a level for each distinct text.
 */
export interface CategoryColumn {
  kind: 'category';
  codes: Codes;
  levels: string[];
  /** Every spelling is a level of its own. */
  exact?: boolean;
}

export type Column = NumberColumn | CategoryColumn;

export interface Table {
  length: number;
  columns: Map<string, Column>;
}

/** A column that models may read. */
export interface Feature {
  name: string;
  kind: 'number' | 'category';
  /** Free text, which models read by its words. Its column is a category's. */
  text?: boolean;
}

// Users' names cannot start with "$", so these never collide with one.
export const labelColumn = (target: string): string => `$label:${target}`;
export const weightColumn = (target: string): string => `$weight:${target}`;

export function columnOf(table: Table, name: string): Column {
  const column = table.columns.get(name);
  if (!column) throw new Error(`The table has no column "${name}".`);
  return column;
}

export function numbersOf(table: Table, name: string): Float64Array {
  const column = columnOf(table, name);
  if (column.kind === 'category') throw new Error(`Column "${name}" holds categories, not numbers.`);
  return column.values;
}

export function categoriesOf(table: Table, name: string): CategoryColumn {
  const column = columnOf(table, name);
  if (column.kind !== 'category') throw new Error(`Column "${name}" holds numbers, not categories.`);
  return column;
}

export function allRows(length: number): Uint32Array {
  const rows = new Uint32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}

export function rowsWhere(length: number, keep: (row: number) => boolean): Uint32Array {
  const rows = new Uint32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (keep(row)) rows[count++] = row;
  return rows.subarray(0, count);
}

export function gather<T extends Float64Array | Codes | Uint32Array | Uint8Array>(values: T, rows: Uint32Array): T {
  const taken = new (values.constructor as new (length: number) => T)(rows.length);
  for (let i = 0; i < rows.length; i++) taken[i] = values[rows[i]];
  return taken;
}

export function takeColumn(column: Column, rows: Uint32Array): Column {
  if (column.kind === 'category') return { ...column, codes: gather(column.codes, rows) };
  const { kind, values, binned } = column;
  return {
    kind,
    values: gather(values, rows),
    ...(binned && { binned: { ...binned, bins: gather(binned.bins, rows) } }),
  };
}

export function takeRows(table: Table, rows: Uint32Array): Table {
  const columns = new Map([...table.columns].map(([name, column]) => [name, takeColumn(column, rows)]));
  return { length: rows.length, columns };
}
