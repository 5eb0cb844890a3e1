// What a name stands for, from listings alone: no log is replayed here, so a route or a timer may ask.
import { createHash } from 'node:crypto';
import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { sum } from '../core/numbers.ts';
import { compareText, formatCount } from '../core/text.ts';
import type { Pin } from '../documents/data-file.ts';
import { isClutter, isEmptyPart } from './clutter.ts';
import { isCommitMarker } from './commit-markers.ts';
import { pinTable } from './delta/log-files.ts';
import { isPartitionName } from './delta/partitions.ts';
import { type FileStore, folderOf, PARALLEL_READS, type StoredFile } from './file-store.ts';
import {
  delta,
  type FoundTable,
  partOfTable,
  tableAround,
  tableAt,
  tableShownBy,
  unreadFormat,
} from './table-formats.ts';

export type DatedPin = Pin & { modified: Date };

export interface Contents {
  prefix: string;
  /** Plain files and Delta tables, in order of name. */
  pins: DatedPin[];
  /** Databricks' commit markers, which may rule some of the files out. */
  markers: StoredFile[];
}

/** A listing stops here, so that naming a whole lake is refused soon. */
const MOST_LISTED = 20 * limits.filesInRun;

export function tooManyFiles(what: string, count: string): InputError {
  const limit = formatCount(limits.filesInRun);
  return new InputError(
    `${what} is in ${count} files; the limit is ${limit}. Merge them (OPTIMIZE, for a Delta table), or name fewer files or partitions.`,
    'too-large',
  );
}

async function listWithinLimit(store: FileStore, prefix: string): Promise<StoredFile[]> {
  const listed: StoredFile[] = [];
  for await (const file of store.list(prefix)) {
    if (listed.push(file) > MOST_LISTED) throw tooManyFiles(store.describe(prefix), `over ${formatCount(MOST_LISTED)}`);
  }
  return listed;
}

/** The outermost tables that these files are signs of; of two formats in one folder, Delta. */
function tablesAmong(files: StoredFile[], base: string): FoundTable[] {
  const byFolder = new Map<string, FoundTable>();
  for (const { name } of files) {
    const table = tableShownBy(name);
    if (!table || isClutter(table.folder.slice(base.length, -1))) continue;
    if (byFolder.get(table.folder)?.format !== delta) byFolder.set(table.folder, table);
  }
  const outermost: FoundTable[] = [];
  for (const table of [...byFolder.values()].sort((a, b) => compareText(a.folder, b.folder))) {
    const last = outermost.at(-1);
    if (!last || !table.folder.startsWith(last.folder)) outermost.push(table);
  }
  return outermost;
}

function pinFound(store: FileStore, table: FoundTable): Promise<DatedPin> {
  if (table.format !== delta) throw unreadFormat(store, table);
  return pinTable(store, table.folder);
}

async function pinPartition(store: FileStore, table: FoundTable, name: string): Promise<DatedPin> {
  if (!isPartitionName(name.slice(table.folder.length))) throw partOfTable(store.describe(name), store, table);
  return { ...(await pinFound(store, table)), name, table: table.folder };
}

/** The data under a prefix, which is most often a folder's name. */
export async function contentsUnder(store: FileStore, prefix: string): Promise<Contents> {
  const base = folderOf(prefix);
  const [around, whole] = await Promise.all([tableAround(store, prefix), prefix === base && tableAt(store, prefix)]);
  if (around) return { prefix, pins: [await pinPartition(store, around, prefix)], markers: [] };
  if (whole) return { prefix, pins: [await pinFound(store, whole)], markers: [] };

  const listed = await listWithinLimit(store, prefix);
  const tables = tablesAmong(listed, base);
  const loose = listed.filter(({ name }) => !tables.some(({ folder }) => name.startsWith(folder)));
  // Some writers stand an empty blob in for each folder.
  const folders = new Set(listed.map(({ name }) => folderOf(name)));
  const files = loose.filter(
    (file) =>
      !isClutter(file.name.slice(base.length)) &&
      !isEmptyPart(file) &&
      !(file.size === 0 && folders.has(`${file.name}/`)),
  );
  const pins = [...files, ...(await pMap(tables, (table) => pinFound(store, table), { concurrency: PARALLEL_READS }))];
  const byName = (a: Pin, b: Pin): number => compareText(a.name, b.name);
  return { prefix, pins: pins.sort(byName), markers: loose.filter(({ name }) => isCommitMarker(name)).sort(byName) };
}

/** The file of exactly this name, unless it is a part of a table. */
async function fileNamed(store: FileStore, name: string): Promise<StoredFile | undefined> {
  const file = name === folderOf(name) ? undefined : await store.info(name);
  if (!file) return undefined;
  // Tables keep their rows in Parquet, so other files are spared the look around.
  const around = !/\.(csv|tsv|txt|jsonl|ndjson|gz|xlsx|arrow|feather)$/i.test(name) && (await tableAround(store, name));
  if (around) throw partOfTable(store.describe(name), store, around);
  const table = tableShownBy(name);
  if (table && table.format !== delta) throw unreadFormat(store, table);
  return file;
}

/** A file's name, else a folder's or a table's, with or without its final "/". */
export async function contentsOf(store: FileStore, name: string): Promise<Contents> {
  const file = await fileNamed(store, name);
  if (file && file.size > 0) return { prefix: name, pins: [file], markers: [] };
  const folder = await contentsUnder(store, name === folderOf(name) ? name : `${name}/`);
  return file && folder.pins.length === 0 ? { prefix: name, pins: [file], markers: [] } : folder;
}

/** One pin for all of some contents, which must not be empty. */
export function pinOf({ prefix, pins, markers }: Contents): DatedPin {
  if (pins.length === 1 && pins[0].name === prefix) return pins[0];
  const commits = markers.filter(({ name }) => name.includes('_committed_'));
  const states = [...pins, ...commits].map(({ name, etag }) => [name, etag]);
  return {
    name: prefix,
    etag: createHash('sha256').update(JSON.stringify(states)).digest('hex').slice(0, 20),
    size: sum(pins, ({ size }) => size),
    files: pins.length,
    modified: new Date(pins.reduce((newest, { modified }) => Math.max(newest, modified.getTime()), 0)),
  };
}
