import { unescape as decodeLeniently } from 'node:querystring';
import { nameKey } from '../core/text.ts';
import type { Spec } from '../spec/schema.ts';
import type { ByteSource } from './contract.ts';
import { columnFinder } from './needs.ts';

/** How a folder's name gives a missing value. */
export const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';

export interface Partition {
  name: string;
  /** Empty for a missing value. */
  value: string;
}

/** What folders such as `year=2024/` say of a file that lacks those columns, as Spark and pandas leave them out. */
export function partitionsOf({ name: path, view }: ByteSource, names: string[]): Partition[] {
  const pairs = view ? [] : [...path.matchAll(/(?<=^|\/)([^/=]+)=([^/]*)(?=\/)/g)];
  // The nearest folder decides.
  const values = new Map(
    pairs.map(([, key, value]) => [decodeLeniently(key), value === NO_VALUE ? '' : decodeLeniently(value)]),
  );
  const own = new Set(values.size > 0 ? names.map(nameKey) : []);
  return [...values].filter(([name]) => !own.has(nameKey(name))).map(([name, value]) => ({ name, value }));
}

export function partitionValue(spec: Spec, partitions: Partition[], column: string): string | undefined {
  const names = partitions.map(({ name }) => name);
  return partitions[columnFinder(spec, names)(column).at(-1) ?? -1]?.value;
}
