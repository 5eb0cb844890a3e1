import { concatenate, sum } from '../core/numbers.ts';
import type { CategoryColumn, Column, NumberColumn, Table } from '../core/table.ts';

export function stackWords(parts: Uint32Array[]): Uint32Array {
  const whole = new Uint32Array(sum(parts, ({ length }) => length));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

function stackCategories(parts: CategoryColumn[]): CategoryColumn {
  const codeOf = new Map<string, number>();
  const codes = new Int32Array(sum(parts, (part) => part.codes.length));
  let offset = 0;
  for (const part of parts) {
    for (const level of part.levels) if (!codeOf.has(level)) codeOf.set(level, codeOf.size);
    const recoded = Int32Array.from([-1, ...part.levels.map((level) => codeOf.get(level) as number)]);
    for (const code of part.codes) codes[offset++] = recoded[code + 1];
  }
  return { ...parts[0], codes, levels: [...codeOf.keys()] };
}

function stackColumns(parts: Column[]): Column {
  const [{ kind }] = parts;
  if (kind === 'category') return stackCategories(parts as CategoryColumn[]);
  return { kind, values: concatenate((parts as NumberColumn[]).map(({ values }) => values)) };
}

/** One table's rows after another's, in the columns that all of them have. */
export function stackTables(tables: Table[]): Table {
  if (tables.length === 1) return tables[0];
  const columns = new Map<string, Column>();
  for (const name of tables[0]?.columns.keys() ?? []) {
    const parts = tables.flatMap((table) => table.columns.get(name) ?? []);
    if (parts.length === tables.length) columns.set(name, stackColumns(parts));
  }
  return { length: sum(tables, ({ length }) => length), columns };
}
