import type { Column, Table } from '../../core/table.ts';
import type { Side } from '../../split/split.ts';
import type { RunContext } from './context.ts';
import type { Division } from './division.ts';
import { collectGarbage } from './garbage.ts';
import { fromPart, loadRows, modelColumns } from './rows.ts';

const KEPT_IDLE_MS = 15_000;

// One table at most: it is the bulk of a worker's memory.
let warm: { key: string; columns: Map<string, Column> } | undefined;
let lastLength = 0;
let expiry: NodeJS.Timeout | undefined;

/** Lends a part to `use`, by default the first with what fits need, and keeps it a while for the worker's next task. */
export async function withRows<T>(
  context: RunContext,
  wanted: { division: Division; side: Side; part?: number; names?: string[] },
  use: (table: Table) => T | Promise<T>,
): Promise<T> {
  const { division, side, part = 0, names = modelColumns(context) } = wanted;
  const key = `${context.scratch}${side}-${part}`;
  const columns = new Map(warm?.key === key ? [...warm.columns].filter(([name]) => names.includes(name)) : []);
  warm = undefined;
  const absent = [...new Set(names)].filter((name) => !columns.has(name));
  const source = fromPart(context, division, { side, part });
  const cells = Math.max(source.length, lastLength) * names.length;
  lastLength = source.length;
  collectGarbage(cells);
  const loaded = await loadRows(context, source, absent);
  if (absent.length > 0) collectGarbage(cells);
  for (const [name, column] of loaded.columns) columns.set(name, column);
  try {
    return await use({ length: loaded.length, columns });
  } finally {
    keep(key, columns);
  }
}

function keep(key: string, columns: Map<string, Column>): void {
  warm = { key, columns };
  clearTimeout(expiry);
  expiry = setTimeout(releaseRows, KEPT_IDLE_MS).unref();
}

export function releaseRows(): void {
  warm = undefined;
}
