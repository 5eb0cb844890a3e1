// A partition is named as its folder would be, but chosen by the log's values: the folder itself need not exist.

import { unescape as decodeLeniently } from 'node:querystring';
import { InputError } from '../../core/errors.ts';
import { listOf, suggest } from '../../core/text.ts';
import { NO_VALUE } from '../../data/partitions.ts';
import type { AddFile } from './actions.ts';
import type { TableSchema } from './schema.ts';

/** Whether a name inside a table's folder is like "year=2024/city=Oslo/". */
export const isPartitionName = (name: string): boolean => /^([^/=]+=[^/]*\/)+$/.test(name);

/** The files of one partition. `table` is the table's name in messages. */
export function filesOfPartition(table: string, schema: TableSchema, files: AddFile[], partition: string): AddFile[] {
  const names = schema.partitionColumns.map((position) => schema.columns[position].name);
  let chosen = files;
  for (const [, key, value] of partition.matchAll(/([^/=]+)=([^/]*)\//g)) {
    const [column, wanted] = [decodeLeniently(key), decodeLeniently(value)];
    const position = names.findIndex((name) => name.toLowerCase() === column.toLowerCase());
    if (position < 0) {
      const others = names.length > 0 ? `It is partitioned by ${listOf(names)}` : 'Name the whole table';
      throw new InputError(`The Delta table ${table} is not partitioned by "${column}". ${others}.`);
    }
    const values = chosen.map((file) => schema.partitionOf(file)[position] ?? NO_VALUE);
    chosen = chosen.filter((_, index) => values[index] === wanted);
    if (chosen.length === 0) {
      const hint = suggest(wanted, [...new Set(values)].sort());
      throw new InputError(`The Delta table ${table} has no rows in ${partition}. ${hint}`, 'not-found');
    }
  }
  return chosen;
}
