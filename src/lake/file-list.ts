// From pins to the files that they stand for, and from those to their bytes.
import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { compareText, formatCount } from '../core/text.ts';
import type { ByteSource } from '../data/contract.ts';
import type { FileList, Pin } from '../documents/data-file.ts';
import { committedFiles } from './commit-markers.ts';
import { type Contents, contentsUnder, pinOf, tooManyFiles } from './contents.ts';
import { readDeletionVector } from './delta/deletion-vectors.ts';
import { readSnapshot } from './delta/snapshot.ts';
import { type FileStore, pinned, sourceIn } from './file-store.ts';

export interface ListOptions {
  /** Take a folder as it is now, where by default one that has changed since it was pinned is refused. */
  asItIs?: boolean;
}

async function pinsInFolder(store: FileStore, folder: Pin, { asItIs }: ListOptions): Promise<Pin[]> {
  const contents: Contents = await contentsUnder(store, folder.name);
  const shown = store.describe(folder.name);
  if (contents.pins.length === 0 || (!asItIs && pinOf(contents).etag !== folder.etag))
    throw new InputError(`${shown} changed or went away. Start again, to read what it holds now.`, 'conflict');
  const live = await committedFiles(store, contents.pins, contents.markers);
  if (live.length > 0) return live;
  throw new InputError(`${shown} holds only files that no Databricks job has committed. Wait for the job to end.`);
}

/** Replays the logs of Delta tables, which can be heavy. A file that several pins stand for goes with the last. */
export async function listPinned<P extends Pin>(
  store: FileStore,
  pins: P[],
  options: ListOptions = {},
): Promise<FileList<P>> {
  const files = new Map<string, FileList<P>['files'][number]>();
  const tables: FileList['tables'] = [];
  for (const pin of pins) {
    const {
      version: _version,
      table: _table,
      files: count,
      modified: _modified,
      ...own
    } = pin as P & { modified?: Date };
    for (const inner of count === undefined ? [pin] : await pinsInFolder(store, pin, options)) {
      if (inner.version === undefined) {
        files.set(inner.name, { ...own, ...pinned(inner) } as P);
        continue;
      }
      const { table: name = inner.name, version } = inner;
      const snapshot = await readSnapshot(store, { ...inner, name, version }, inner.name.slice(name.length));
      const known = tables.findIndex((listed) => listed.name === name && listed.version === version);
      const table = known >= 0 ? known : tables.push(snapshot.table) - 1;
      for (const { partition, deleted, ...file } of snapshot.files)
        files.set(file.name, { ...(own as P), ...file, part: { table, partition, ...(deleted && { deleted }) } });
    }
    if (files.size > limits.filesInRun) throw tooManyFiles('The data', formatCount(files.size));
  }
  return { files: [...files.values()].sort((a, b) => compareText(a.name, b.name)), tables };
}

export function openListed(store: FileStore, { files, tables }: FileList, index: number): ByteSource {
  const { part, ...file } = files[index];
  const source = sourceIn(store, pinned(file));
  if (!part) return source;
  const { columns, partitionColumns } = tables[part.table];
  const withValues = columns.map((column, position) => {
    const at = partitionColumns.indexOf(position);
    return at < 0 ? column : { ...column, constant: part.partition[at] };
  });
  const { deleted } = part;
  let rows: Promise<Uint32Array> | undefined;
  const deletedRows = deleted && (() => (rows ??= readDeletionVector(store, deleted, file.name)));
  return { ...source, view: { columns: withValues, ...(deletedRows && { deletedRows }) } };
}
