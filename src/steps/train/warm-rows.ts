import { sum } from '../../core/numbers.ts';
import type { Column, Table } from '../../core/table.ts';
import type { Side } from '../../split/split.ts';
import type { RunContext } from './context.ts';
import { collectGarbage } from './garbage.ts';
import { type Division, loadRows } from './rows.ts';

const KEPT_IDLE_MS = 15_000;
/** With fewer rows, garbage is too small to be worth a pause. */
const MANY_ROWS = 2_000_000;

// One table at most: it is the bulk of a worker's memory.
let warm: { key: string; columns: Map<string, Column> } | undefined;
let expiry: NodeJS.Timeout | undefined;

/** Lends a run's rows to `use`, and keeps them a while for the worker's next task. */
export async function withRows<T>(
  context: RunContext,
  wanted: { division: Division; side: Side; names: string[] },
  use: (table: Table) => T | Promise<T>,
): Promise<T> {
  const { division, side, names } = wanted;
  const key = context.scratch + side;
  const columns = new Map(warm?.key === key ? [...warm.columns].filter(([name]) => names.includes(name)) : []);
  warm = undefined;
  const absent = [...new Set(names)].filter((name) => !columns.has(name));
  const rows = sum(division.shards, (shard) => shard.train + shard.test);
  makeRoom(rows);
  const loaded = await loadRows(context, division, side, absent);
  if (absent.length > 0) makeRoom(rows);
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

function makeRoom(rows: number): void {
  if (rows >= MANY_ROWS) collectGarbage();
}

export function releaseRows(): void {
  warm = undefined;
}
