import { randomUUID } from 'node:crypto';
import { localSources } from '../../src/cli/local-source.ts';
import { fileOf, open, plain } from '../data/support.ts';
import { scratchFolder } from '../support/command.ts';
import { deltaTable, onDisk } from '../support/delta.ts';

/** Gives a function that makes an empty table, or a plain folder, at a `path` of its own. Call it outside any test. */
export function useFolders() {
  const scratch = scratchFolder();
  return (name = 'sales') => {
    const path = scratch.path(`${randomUUID()}/${name}`);
    return Object.assign(deltaTable(onDisk(path)), { path });
  };
}

/** The rows at a path as the product reads them, each a list of these columns' values, sorted. */
export async function rowsAt(path, columns) {
  const rows = [];
  for (const source of await localSources(path)) {
    const read = plain((await open({ ...fileOf(''), source }, { columns })).batches);
    if (read.rejects.length > 0) throw new Error(read.rejects[0].reason);
    rows.push(...read.rows.map((_, row) => Object.keys(columns).map((name) => read.columns[name][row])));
  }
  return rows.sort((a, b) => String(a).localeCompare(String(b), 'en', { numeric: true }));
}

export const idsAt = async (path) => (await rowsAt(path, { id: 'number' })).flat();
export const namesAt = async (path) => (await localSources(path)).map(({ name }) => name);

/** A query for the ids from `first` to `last`. */
export const ids = (first, last = first) => `SELECT range AS id FROM range(${first}, ${last + 1})`;
