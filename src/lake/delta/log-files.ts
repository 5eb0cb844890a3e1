// Which files of a Delta log make up a version. See "File Types" in delta-io/delta's PROTOCOL.md.
import { InputError } from '../../core/errors.ts';
import type { Pin } from '../../documents/data-file.ts';
import { type FileStore, listAll, readWhole, type StoredFile } from '../file-store.ts';
import { LOG_FOLDER } from '../table-formats.ts';

export interface TablePin extends Pin {
  version: number;
}

/** A commit, or a compaction of the commits from `first` to `last`. */
interface Commits {
  first: number;
  last: number;
  file: StoredFile;
}

interface Checkpoint {
  version: number;
  parts: StoredFile[];
}

interface Log {
  commits: Commits[];
  /** Only the complete ones. */
  checkpoints: Checkpoint[];
}

const DIGITS = 20;
const padded = (version: number): string => String(version).padStart(DIGITS, '0');

export function damagedTable(store: FileStore, table: string, fault: string): InputError {
  return new InputError(
    `The Delta table ${store.describe(table)} is damaged or partly copied: ${fault}. Restore it, or copy it again whole.`,
  );
}

function sortOut(files: StoredFile[], table: string): Log {
  const commits: Commits[] = [];
  const groups = new Map<string, Checkpoint & { expected: number }>();
  // A file of no bytes is one that its writer has only begun.
  for (const file of files.filter(({ size }) => size > 0)) {
    const name = file.name.slice(table.length + LOG_FOLDER.length);
    const commit = /^(\d{20})(?:\.(\d{20})\.compacted)?\.json$/.exec(name);
    if (commit) commits.push({ first: Number(commit[1]), last: Number(commit[2] ?? commit[1]), file });
    const part = /^(\d{20})\.checkpoint\.(?:(?:\d{10}\.(\d{10})\.)?parquet|[\w-]+\.(?:json|parquet))$/.exec(name);
    if (!part) continue;
    const key = part[2] ? `${part[1]}/${part[2]}` : name;
    const group = groups.get(key) ?? { version: Number(part[1]), expected: Number(part[2] ?? 1), parts: [] };
    group.parts.push(file);
    groups.set(key, group);
  }
  return { commits, checkpoints: [...groups.values()].filter(({ parts, expected }) => parts.length === expected) };
}

/** The file by whose ETag a version is known: a table that was dropped and made again has another. */
function markOf({ commits, checkpoints }: Log, version: number): StoredFile | undefined {
  const ending = commits.filter(({ last }) => last === version);
  const commit = ending.find(({ first }) => first === version) ?? ending[0];
  return commit?.file ?? checkpoints.find((checkpoint) => checkpoint.version === version)?.parts[0];
}

/** `_last_checkpoint` is only a hint, and is overwritten in place, so whatever is wrong with it is passed over. */
async function hintedVersion(store: FileStore, table: string): Promise<number | undefined> {
  try {
    const hint = await store.info(`${table}${LOG_FOLDER}_last_checkpoint`);
    const version: unknown = hint && JSON.parse(String(await readWhole(store, hint))).version;
    return Number.isSafeInteger(version) ? Number(version) : undefined;
  } catch {
    return undefined;
  }
}

/** The log from about its last checkpoint on, listed a thousand versions at a time. Streaming makes logs long. */
async function listEnd(store: FileStore, table: string): Promise<StoredFile[]> {
  const files: StoredFile[] = [];
  for (let version = await hintedVersion(store, table); version !== undefined; version += 1000) {
    const thousand = await listAll(store, table + LOG_FOLDER + padded(version).slice(0, -3));
    if (thousand.length === 0) break;
    files.push(...thousand);
  }
  return files;
}

const listLog = async (store: FileStore, table: string): Promise<Log> =>
  sortOut(await listAll(store, `${table}${LOG_FOLDER}0`), table);

const newestOf = ({ commits, checkpoints }: Log): number =>
  [...commits.map(({ last }) => last), ...checkpoints.map(({ version }) => version)].reduce(
    (newest, version) => Math.max(newest, version),
    -1,
  );

/** The table's newest version. */
export async function pinTable(store: FileStore, table: string): Promise<TablePin & { modified: Date }> {
  const end = sortOut(await listEnd(store, table), table);
  const log = newestOf(end) < 0 ? await listLog(store, table) : end;
  const version = newestOf(log);
  const mark = markOf(log, version);
  if (!mark) throw damagedTable(store, table, `${LOG_FOLDER} holds no commit`);
  return { name: table, etag: mark.etag, size: 0, version, modified: mark.modified };
}

/** The newest checkpoint that a version can start from, if any, and the commits to apply to it in order. */
export async function segmentOf(
  store: FileStore,
  { name: table, version, etag }: TablePin,
): Promise<{ checkpoint: StoredFile[]; commits: StoredFile[] }> {
  const log = await listLog(store, table);
  if (markOf(log, version)?.etag !== etag) {
    const what = `Version ${version} of the Delta table ${store.describe(table)} was replaced or has expired`;
    throw new InputError(`${what}. Start again, to read what the table holds now.`, 'conflict');
  }
  const checkpoint = log.checkpoints
    .filter((candidate) => candidate.version <= version)
    .sort((a, b) => a.version - b.version)
    .at(-1);
  const longest = new Map<number, Commits>();
  for (const span of log.commits) {
    if (span.last <= version && span.last >= (longest.get(span.first)?.last ?? span.first))
      longest.set(span.first, span);
  }
  const commits: StoredFile[] = [];
  for (let next = (checkpoint?.version ?? -1) + 1; next <= version; ) {
    const span = longest.get(next);
    if (!span) throw damagedTable(store, table, `${LOG_FOLDER}${padded(next)}.json is missing or empty`);
    commits.push(span.file);
    next = span.last + 1;
  }
  return { checkpoint: checkpoint?.parts ?? [], commits };
}
