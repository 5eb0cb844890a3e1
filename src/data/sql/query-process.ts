import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import type * as DuckDB from '@duckdb/node-api';
import { collect } from '../bytes.ts';

export interface QueryJob {
  options: Record<string, string>;
  setup: string;
  sql: string;
  rows: number;
  resultBytes: number;
  memoryBytes: number;
  seconds: number;
}

export interface QueryResult {
  columns: string[];
  rows: unknown[][];
  truncated: boolean;
}

export type QueryOutcome = QueryResult | { error: string } | { exceeded: 'time' | 'memory' };

/** The whole program of the child process. It is sent as source, so it may use nothing from outside itself. */
async function answer(duckdb: typeof DuckDB, job: QueryJob): Promise<void> {
  let answered = false;
  // An ordinary exit would wait for the query's thread.
  const finish = (outcome: QueryOutcome): void => {
    if (!answered) process.stdout.write(JSON.stringify(outcome), () => process.kill(process.pid, 'SIGKILL'));
    answered = true;
  };
  setTimeout(() => finish({ exceeded: 'time' }), 1000 * job.seconds);
  setInterval(() => process.memoryUsage.rss() > job.memoryBytes && finish({ exceeded: 'memory' }), 10);
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && process.kill(process.pid, 'SIGKILL'), 100);
  const toJson: DuckDB.DuckDBValueConverter<DuckDB.Json> = (value, type, converter) => {
    if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return Number(value);
    if (value instanceof duckdb.DuckDBDecimalValue) {
      return Math.abs(value.toDouble()) > Number.MAX_SAFE_INTEGER ? String(value) : value.toDouble();
    }
    if (value instanceof duckdb.DuckDBIntervalValue) return String(value);
    return duckdb.JsonDuckDBValueConverter(value, type, converter);
  };
  const connection = await (await duckdb.DuckDBInstance.create(':memory:', job.options)).connect();
  await connection.run(job.setup);
  try {
    // The names come from the query itself, since a query around it would rename repeated ones.
    const statement = await connection.prepare(job.sql);
    const names = Array.from({ length: statement.columnCount }, (_, index) => statement.columnName(index));
    const result = await connection.run(`FROM query($1) LIMIT ${job.rows + 1}`, [job.sql]);
    const rows: unknown[][] = [];
    let bytes = 0;
    for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
      for (let index = 0; index < chunk.rowCount; index++) {
        const row = chunk.convertRowValues(index, toJson);
        bytes += Buffer.byteLength(JSON.stringify(row));
        if (rows.length === job.rows || bytes > job.resultBytes)
          return finish({ columns: names, rows, truncated: true });
        rows.push(row);
      }
    }
    finish({ columns: names, rows, truncated: false });
  } catch (error) {
    const { message } = error as Error;
    finish(message.startsWith('Out of Memory') ? { exceeded: 'memory' } : { error: message });
  }
}

/** Time for the child to start, and to notice its own deadline. */
const GRACE_SECONDS = 10;

/**
 * Runs a query in a process of its own. DuckDB neither counts the memory of a single huge value nor can be
 * interrupted while it builds one, so only ending the process holds a query to its caps.
 */
export async function runInChild(job: QueryJob): Promise<QueryOutcome> {
  const library = createRequire(import.meta.url).resolve('@duckdb/node-api');
  const program = `(${answer})(require(${JSON.stringify(library)}), ${JSON.stringify(job)})`;
  // The child gets none of the app's settings or secrets.
  const env = { SystemRoot: process.env.SystemRoot, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH };
  const child = spawn(process.execPath, ['-'], {
    env,
    timeout: 1000 * (job.seconds + GRACE_SECONDS),
    killSignal: 'SIGKILL',
  });
  child.stdin.on('error', () => {}).end(program);
  const [output, complaints] = await Promise.all([collect(child.stdout), collect(child.stderr), once(child, 'close')]);
  if (child.killed) return { exceeded: 'time' };
  if (output.length > 0) return JSON.parse(output.toString());
  if (child.signalCode === 'SIGKILL' || complaints.includes('out of memory')) return { exceeded: 'memory' };
  throw new Error(`The query's process ended without an answer: ${complaints.toString().slice(0, 1000)}`);
}
