import type { Table } from '../core/table.ts';
import { collect } from './bytes.ts';
import { mergeParquet, tableFiles } from './output/parquet.ts';

/** Timestamps are written with no zone, and a category whose levels are "true" and "false" as booleans. */
export function tableToParquet(table: Table): Promise<Uint8Array> {
  // DuckDB changes a name that differs from another only in case.
  return collect(mergeParquet(tableFiles(table), [...table.columns.keys()]));
}
