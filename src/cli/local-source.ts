// A path on the user's machine, be it a file, a folder or a Delta table: to read where it lies, or to upload.
import { basename, dirname, join, resolve, sep } from 'node:path';
import { InputError } from '../core/errors.ts';
import type { ByteSource } from '../data/contract.ts';
import type { FileList } from '../documents/data-file.ts';
import { contentsOf, pinOf } from '../lake/contents.ts';
import { listPinned, openListed } from '../lake/file-list.ts';
import { type FileStore, listAll } from '../lake/file-store.ts';
import { LOG_FOLDER } from '../lake/table-formats.ts';
import { statOf } from './files.ts';
import { localStore } from './local-store.ts';
import type { LocalFile, Upload } from './local-upload.ts';

interface LocalData {
  store: FileStore;
  isFolder: boolean;
  /** Its names are "" for a folder's own, and a file's last part. */
  list: FileList;
  markers: string[];
}

async function findLocal(path: string): Promise<LocalData> {
  const { isFolder } = await statOf(path);
  const store = localStore(isFolder ? path : dirname(path));
  const contents = await contentsOf(store, isFolder ? '' : basename(path));
  if (contents.pins.length === 0) throw new InputError(`The folder ${path} holds no data files. Check the path.`);
  const pins = contents.markers.length > 0 ? [pinOf(contents)] : contents.pins;
  const list = await listPinned(store, pins, { asItIs: true });
  return { store, isFolder, list, markers: contents.markers.map(({ name }) => name) };
}

/** How many of a path's last parts make its name: its own, and the partition folders (`city=a`) just above it. */
export function namedParts(parts: string[]): number {
  let count = 1;
  while (/^[^=]+=/.test(parts.at(-count - 1) ?? '')) count++;
  return count;
}

function ownName(path: string): string {
  const parts = resolve(path).split(sep);
  return parts.slice(-namedParts(parts)).join('/');
}

/** The data files at a path, in order of name. Their names keep the partition folders that they lie in. */
export async function localSources(path: string): Promise<ByteSource[]> {
  const { store, isFolder, list } = await findLocal(path);
  const own = ownName(path);
  return list.files.map(({ name }, index) => ({
    ...openListed(store, list, index),
    name: isFolder ? `${own}/${name}` : own,
  }));
}

/** What has to be stored, under `name`, for a path to read the same there. A table's replaced files are left behind. */
export async function planUpload(path: string, name = ownName(path)): Promise<Upload> {
  const { store, isFolder, list, markers } = await findLocal(path);
  if (!isFolder) return { entry: name, files: [{ local: path, name }], others: [], tables: [] };
  const fileAt = (inner: string): LocalFile => ({ local: join(path, inner), name: `${name}/${inner}` });
  const vectors = list.files.flatMap(({ part }) =>
    part?.deleted && 'file' in part.deleted ? [part.deleted.file] : [],
  );
  const tables = await Promise.all(
    list.tables.map(async (table) => ({
      name: `${name}/${table.name}`,
      log: (await listAll(store, table.name + LOG_FOLDER)).map((file) => fileAt(file.name)),
    })),
  );
  const others = [...new Set([...vectors.map((file) => file.name), ...markers])].map(fileAt);
  return { entry: `${name}/`, files: list.files.map((file) => fileAt(file.name)), others, tables };
}
