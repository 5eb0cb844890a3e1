import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Connection } from '@duckdb/node-bindings';
import { InputError } from '../../core/errors.ts';
import { limits } from '../../core/limits.ts';
import { formatCount } from '../../core/text.ts';
import { streamRange } from '../../data/bytes.ts';
import { downloadStrings } from '../../data/sql/download.ts';
import { isEngineFault, quoteName, quoteText, withFileEngine } from '../../data/sql/engine.ts';
import { tooManyFiles } from '../contents.ts';
import { type FileStore, type StoredFile, sourceIn } from '../file-store.ts';

/** Statistics are most of a checkpoint, and are left unread; so are its `remove` actions, which are only for VACUUM. */
const wantedFields = {
  add: ['path', 'partitionValues', 'deletionVector'],
  sidecar: ['path'],
  protocol: ['minReaderVersion', 'readerFeatures'],
  metaData: ['format', 'schemaString', 'partitionColumns', 'configuration'],
};

/** Later commits may compact many of a checkpoint's files away, so this is well above a job's limit. */
const MOST_ACTIONS = 50 * limits.filesInRun;

async function columnsOf(connection: Connection, query: string): Promise<string[]> {
  return (await downloadStrings(connection, `SELECT column_name FROM (DESCRIBE ${query})`))[0];
}

async function linesIn(connection: Connection, table: string): Promise<string[]> {
  const actions = await columnsOf(connection, `FROM ${table}`);
  const queries: string[] = [];
  for (const [action, wanted] of Object.entries(wantedFields).filter(([name]) => actions.includes(name))) {
    const column = quoteName(action);
    const present = await columnsOf(connection, `SELECT ${column}.* FROM ${table}`);
    const fields = wanted.filter((field) => present.includes(field)).map((field) => `${field}: ${column}.${field}`);
    const json = `to_json({${column}: {${fields.join(', ')}}})::VARCHAR`;
    const key = action === 'metaData' ? 'schemaString' : wanted[0];
    queries.push(`SELECT ${json} FROM ${table} WHERE ${column}.${key} IS NOT NULL`);
  }
  if (queries.length === 0 && actions.includes('remove')) return [];
  return (await downloadStrings(connection, `${queries.join(' UNION ALL ')} LIMIT ${MOST_ACTIONS + 1}`))[0];
}

/** The actions of a Parquet checkpoint or sidecar, as the lines of JSON that a commit would have. */
export async function checkpointLines(store: FileStore, file: StoredFile): Promise<string[]> {
  const shown = store.describe(file.name);
  const lines = await withFileEngine(async (connection, folder) => {
    const path = join(folder, 'checkpoint.parquet');
    await writeFile(path, streamRange(sourceIn(store, file), 0, file.size));
    return linesIn(connection, `read_parquet(${quoteText(path)}, hive_partitioning = false)`).catch((error) => {
      if (isEngineFault(error)) throw error;
      throw new InputError(`${shown} is damaged: it is no Delta checkpoint. Restore it, or copy the table again.`);
    });
  });
  if (lines.length > MOST_ACTIONS) throw tooManyFiles(`The table of ${shown}`, `over ${formatCount(MOST_ACTIONS)}`);
  return lines;
}
