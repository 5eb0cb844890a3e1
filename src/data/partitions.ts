import { unescape as decodeLeniently } from 'node:querystring';
import type { Spec } from '../spec/schema.ts';
import { columnFinder } from './needs.ts';

const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';

/** A column's value in a file under folders such as `year=2024/`, which Spark and pandas leave out of the file. */
export function partitionValue(spec: Spec, file: string, column: string): string | undefined {
  const pairs = [...file.matchAll(/(?<=^|\/)([^/=]+)=([^/]*)(?=\/)/g)];
  const keys = pairs.map(([, key]) => decodeLeniently(key));
  const nearest = columnFinder(spec, keys)(column).at(-1);
  if (nearest === undefined) return undefined;
  return pairs[nearest][2] === NO_VALUE ? '' : decodeLeniently(pairs[nearest][2]);
}
