import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../core/errors.ts';
import { sum } from '../core/numbers.ts';
import { streamRange } from './bytes.ts';
import type { ByteSource } from './contract.ts';
import { formatBytes, limits } from './limits.ts';
import { engineOptions, lockDown, quoteText, withFolder, withSealedEngine } from './sql/engine.ts';
import { type QueryResult, runInChild } from './sql/query-process.ts';
import { allNodes, isSystemFunction, parseSql, type SqlNode } from './sql/syntax.ts';

export type { QueryResult };

const harmlessTableFunctions = ['range', 'generate_series', 'unnest'];

/** The names that a query's own WITH clause defines. */
function definedBy(node: SqlNode): string[] {
  const entries = (node.cte_map as { map: { key: string }[] } | undefined)?.map ?? [];
  return entries.map(({ key }) => key.toLowerCase());
}

/** What a node reaches for besides the table `data`, if anything. */
function trespass(node: SqlNode, tables: string[]): string | undefined {
  if (node.function_name && isSystemFunction(node.function_name)) return `${node.function_name}()`;
  if (node.type === 'TABLE_FUNCTION') {
    const name = (node.function as SqlNode).function_name ?? '';
    return harmlessTableFunctions.includes(name.toLowerCase()) ? undefined : `${name}()`;
  }
  if (node.type === 'SHOW_REF' && !node.query) return 'SHOW';
  if (node.type !== 'BASE_TABLE') return undefined;
  const name = [node.catalog_name, node.schema_name, node.table_name].filter(Boolean).join('.');
  // Outside its scope, a name from WITH could stand for a file or for one of DuckDB's own views.
  const isOwn = tables.includes(name.toLowerCase()) && !/[./\\]|^(?:duckdb|pg|sqlite|pragma)_/i.test(name);
  return isOwn ? undefined : `"${name}"`;
}

async function checkQuery(sql: string): Promise<void> {
  const parsed = await withSealedEngine((connection) => parseSql(connection, sql));
  if ('error' in parsed && !parsed.error.startsWith('Only SELECT'))
    throw new InputError(`The query has an error: ${parsed.error}.`);
  if ('error' in parsed || parsed.statements.length !== 1)
    throw new InputError('A query is one SELECT statement over the table "data".');
  const nodes = allNodes(parsed.statements[0]);
  const tables = ['data', ...nodes.flatMap(definedBy)];
  const reach = nodes.map((node) => trespass(node, tables)).find(Boolean);
  if (reach) throw new InputError(`A query can read only the table "data", not ${reach}.`);
}

let running: Promise<unknown> = Promise.resolve();

/** Queries take turns, since two at their limits would fill the temporary disk. */
function inTurn<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const turn = running.then(() => withFolder(work));
  running = turn.catch(() => {});
  return turn;
}

export interface QueryOptions {
  maxRows?: number;
  maxSeconds?: number;
}

/**
 * Runs one SELECT over Parquet files, as the table `data`. The options can only lower the limits.
 * Values that JSON cannot hold, such as times, NaN and very large integers, come as text.
 */
export async function queryParquet(
  sources: ByteSource[],
  sql: string,
  options: QueryOptions = {},
): Promise<QueryResult> {
  await checkQuery(sql);
  if (sources.length === 0) throw new InputError('There are no rows to query.', 'not-found');
  if (sum(sources, ({ size }) => size) > limits.queryDataBytes) {
    const remedy = 'Set "split.save" and query the saved Parquet files with a tool of your own.';
    throw new InputError(
      `The rows take more than ${formatBytes(limits.queryDataBytes)}, too much to query here. ${remedy}`,
      'too-large',
    );
  }
  const seconds = Math.min(options.maxSeconds ?? Infinity, limits.querySeconds);
  const outcome = await inTurn(async (folder) => {
    const paths = sources.map((_, index) => join(folder, `${index}.parquet`));
    for (const [index, source] of sources.entries()) await writeFile(paths[index], streamRange(source, 0, source.size));
    const files = `read_parquet([${paths.map(quoteText).join(', ')}], union_by_name = true, hive_partitioning = false)`;
    return runInChild({
      options: { ...engineOptions, memory_limit: `${0.75 * limits.queryMemoryBytes}B` },
      setup: `CREATE VIEW data AS FROM ${files}; ${lockDown([folder])}`,
      sql,
      rows: Math.max(0, Math.floor(Math.min(options.maxRows ?? Infinity, limits.queryRows))),
      resultBytes: limits.queryResultBytes,
      memoryBytes: limits.queryMemoryBytes,
      seconds,
    });
  });
  if ('error' in outcome)
    throw new InputError(`The query has an error: ${outcome.error.split('\n\nLINE')[0].replaceAll('\n', ' ')}`);
  if ('columns' in outcome) return outcome;
  const cap = outcome.exceeded === 'time' ? `${seconds} seconds` : `${formatBytes(limits.queryMemoryBytes)} of memory`;
  throw new InputError(`The query needs more than ${cap}. Filter the rows, or group them more coarsely.`, 'too-large');
}
