import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import duckdb, { type Connection, type Database } from '@duckdb/node-bindings';
import { messageOf } from '../../core/errors.ts';
import { expressionDialect } from './dialect.ts';

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""').replaceAll('\0', ' ')}"`;
export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** What every database of ours starts with: one thread, no extensions, no spilling to disk. */
export const engineOptions = {
  threads: '1',
  autoinstall_known_extensions: 'false',
  autoload_known_extensions: 'false',
  allow_community_extensions: 'false',
  memory_limit: '1GB',
  temp_directory: '',
};

/** Statements that shut a database off from the machine, except for these folders, for good. */
export function lockDown(folders: string[]): string {
  return `
    SET GLOBAL TimeZone = 'UTC';
    SET GLOBAL Calendar = 'gregorian';
    SET GLOBAL enable_external_file_cache = false;
    SET GLOBAL allowed_directories = [${folders.map((folder) => quoteText(folder + sep)).join(', ')}];
    SET GLOBAL enable_external_access = false;
    SET GLOBAL lock_configuration = true;`;
}

async function connected<T>(database: Database, work: (connection: Connection) => Promise<T>): Promise<T> {
  const connection = await duckdb.connect(database);
  try {
    return await work(connection);
  } finally {
    duckdb.disconnect_sync(connection);
  }
}

async function open(setup: string): Promise<Database> {
  const config = duckdb.create_config();
  for (const [name, value] of Object.entries(engineOptions)) duckdb.set_config(config, name, value);
  const database = await duckdb.open(':memory:', config);
  await connected(database, (connection) => duckdb.query(connection, setup));
  return database;
}

let sealed: Promise<Database> | undefined;
let withTemporaryFiles: Promise<Database> | undefined;

/** A connection of its own for users' expressions. It can reach no file, and its temporary tables end with it. */
export async function withSealedEngine<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
  sealed ??= open(expressionDialect + lockDown([]));
  return connected(await sealed, work);
}

export async function withFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'fanfold-'));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** A connection for our own statements, with a folder for the Parquet files that they read and write. */
export async function withFileEngine<T>(work: (connection: Connection, folder: string) => Promise<T>): Promise<T> {
  withTemporaryFiles ??= open(lockDown([tmpdir()]));
  const database = await withTemporaryFiles;
  return withFolder((folder) => connected(database, (connection) => work(connection, folder)));
}

/** Whether the machine, not the input, made DuckDB fail. */
export function isEngineFault(error: unknown): boolean {
  return /^(?:Out of Memory|FATAL|Interrupt)|No space left|Too many open files/i.test(messageOf(error));
}

/** DuckDB's complaint without its class, its candidates and its copy of our statement. */
export function complaintOf(error: unknown): string {
  const [first] = messageOf(error).split('\n');
  return first.replace(/^[\w ]+ Error: /, '').replace(/[.!]*$/, '');
}
