import type { Table } from '../../core/table.ts';
import type { RunContext } from './context.ts';
import { fitFeatures } from './features.ts';
import { withRows } from './warm-rows.ts';

/** A run of a table's rows that come from one file, by its position among the run's files. */
export interface FileRows {
  file: number;
  rows: number;
}

/** Lends `use` the run's test rows, or a sample of them where they are too many for a task. */
export async function withTestRows<T>(
  context: RunContext,
  names: string[],
  use: (table: Table, files: FileRows[]) => T | Promise<T>,
): Promise<T> {
  const { division } = await fitFeatures.result(context.blobs, context.job);
  const files = division.shards.flatMap(({ file, test }) => (test > 0 ? { file, rows: test } : []));
  return withRows(context, { division, side: 'test', names }, (table) => use(table, files));
}
