// The live files of one version of a Delta table. See "Action Reconciliation" in delta-io/delta's PROTOCOL.md.
import { posix } from 'node:path';
import { unescape as decodeLeniently } from 'node:querystring';
import { pMapIterable } from 'p-map';
import { InputError } from '../../core/errors.ts';
import { limits } from '../../core/limits.ts';
import { formatCount } from '../../core/text.ts';
import type { DeletionVector, DeltaTable, PinnedFile, TablePart } from '../../documents/data-file.ts';
import { tooManyFiles } from '../contents.ts';
import { type FileStore, PARALLEL_READS, pinned, type StoredFile, staysInside } from '../file-store.ts';
import { LOG_FOLDER } from '../table-formats.ts';
import { type Action, type AddFile, readActions, type VectorDescriptor } from './actions.ts';
import { vectorFileName } from './deletion-vectors.ts';
import { damagedTable, segmentOf, type TablePin } from './log-files.ts';
import { filesOfPartition } from './partitions.ts';
import { checkProtocol, schemaOf } from './schema.ts';

export interface Snapshot {
  table: DeltaTable;
  files: (PinnedFile & Omit<TablePart, 'table'>)[];
}

interface State extends Pick<Action, 'protocol' | 'metaData'> {
  live: Map<string, AddFile>;
}

/** The name in the store of what the log gives as a URI, absolute or from `folder`; none if it lies outside. */
function nameOf(store: FileStore, folder: string, uri: string): string | undefined {
  let name: string | undefined;
  if (/^[a-z][\w+.-]*:\//i.test(uri)) {
    const address = URL.canParse(uri) ? new URL(uri) : undefined;
    name = address && store.nameAt(address);
  } else if (!uri.startsWith('/')) name = posix.normalize(folder + decodeLeniently(uri));
  return name && staysInside(name) ? name : undefined;
}

const vectorId = (vector?: VectorDescriptor | null): string =>
  vector ? `${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}` : '';

async function replay(store: FileStore, pin: TablePin): Promise<State> {
  const state: State = { live: new Map() };
  const keyOf = (path: string): string => nameOf(store, pin.name, path) ?? path;

  /** The actions of one file have no order among themselves. */
  function apply(actions: Action[]): void {
    for (const { remove } of actions) {
      const held = remove && state.live.get(keyOf(remove.path));
      if (held && vectorId(held.deletionVector) === vectorId(remove.deletionVector))
        state.live.delete(keyOf(remove.path));
    }
    for (const { add, protocol, metaData } of actions) {
      if (add) state.live.set(keyOf(add.path), add);
      state.protocol = protocol ?? state.protocol;
      state.metaData = metaData ?? state.metaData;
    }
  }

  async function applyCheckpoint(file: StoredFile): Promise<void> {
    const actions = await readActions(store, file);
    apply(actions.filter(({ remove }) => !remove));
    for (const path of actions.flatMap(({ sidecar }) => sidecar?.path ?? [])) {
      // Sidecars are always in the table's own folder for them, wherever it stood when they were written.
      const name = `${LOG_FOLDER}_sidecars/${posix.basename(decodeLeniently(path))}`;
      const sidecar = staysInside(name) ? await store.info(pin.name + name) : undefined;
      if (!sidecar) throw damagedTable(store, pin.name, `${name} is missing`);
      apply((await readActions(store, sidecar)).filter(({ add }) => add));
    }
  }

  const { checkpoint, commits } = await segmentOf(store, pin);
  for (const part of checkpoint) await applyCheckpoint(part);
  const read = (commit: StoredFile): Promise<Action[]> => readActions(store, commit);
  for await (const actions of pMapIterable(commits, read, { concurrency: PARALLEL_READS })) apply(actions);
  return state;
}

/** Finds the files that the log names. One listing gives the ETags of those in the table's, or the partition's, folder. */
async function fileFinder(
  store: FileStore,
  { name: table, version }: TablePin,
  partition: string,
  uris: string[],
): Promise<(uri: string) => PinnedFile> {
  const shown = `the Delta table ${store.describe(table)}`;
  const names = new Map(uris.map((uri) => [uri, nameOf(store, table, uri)]));
  const wanted = new Set<string>();
  for (const name of names.values()) {
    if (name === undefined) {
      throw new InputError(
        `The log of ${shown} names files outside ${store.describe('')}, as a shallow clone's does, and those may not ` +
          'be read. Make a deep clone, or read it from a source that holds the other table too.',
      );
    }
    wanted.add(name);
  }
  const found = new Map<string, StoredFile>();
  for await (const file of store.list(table + partition)) if (wanted.has(file.name)) found.set(file.name, file);
  const look = async (name: string): Promise<StoredFile> => {
    const file = await store.info(name);
    if (file) return file;
    throw new InputError(
      `Version ${version} of ${shown} needs ${store.describe(name)}, which is gone: VACUUM or someone else deleted it. ` +
        'Start again if the table has a newer version; if not, restore the file or repair the table.',
      'conflict',
    );
  };
  const others = [...wanted].filter((name) => !found.has(name));
  for await (const file of pMapIterable(others, look, { concurrency: PARALLEL_READS })) found.set(file.name, file);
  return (uri) => pinned(found.get(names.get(uri) as string) as StoredFile);
}

/** With a `partition`, such as "year=2024/", only its files are looked for. */
export async function readSnapshot(store: FileStore, pin: TablePin, partition = ''): Promise<Snapshot> {
  const { name, version } = pin;
  const shown = store.describe(name);
  const damaged = (fault: string): InputError => damagedTable(store, name, fault);
  const { protocol, metaData, live } = await replay(store, pin);
  if (!protocol || !metaData) throw damaged(`its log has no ${protocol ? 'metaData' : 'protocol'} action`);
  checkProtocol(shown, protocol);
  const schema = schemaOf(shown, protocol, metaData, damaged);
  const { columns, partitionColumns, partitionOf } = schema;
  if (live.size === 0) throw new InputError(`The Delta table ${shown} has no rows at version ${version}. Add data.`);
  const adds = filesOfPartition(shown, schema, [...live.values()], partition);
  if (adds.length > limits.filesInRun) throw tooManyFiles(store.describe(name + partition), formatCount(adds.length));

  function vectorUri({ storageType, pathOrInlineDv }: VectorDescriptor): string | undefined {
    if (storageType === 'i') return undefined;
    const uri = storageType === 'p' ? pathOrInlineDv : storageType === 'u' && vectorFileName(pathOrInlineDv);
    if (!uri) throw damaged(`a deletion vector of the storage type "${storageType}" cannot be found`);
    return uri;
  }
  const vectorUris = adds.flatMap(({ deletionVector }) => (deletionVector && vectorUri(deletionVector)) ?? []);
  const fileAt = await fileFinder(store, pin, partition, [...adds.map(({ path }) => path), ...vectorUris]);

  function vectorOf(descriptor: VectorDescriptor): DeletionVector {
    const { sizeInBytes: size, cardinality: rows, offset, pathOrInlineDv } = descriptor;
    const uri = vectorUri(descriptor);
    // The file's first byte is its format, so no vector starts before the second.
    return uri ? { size, rows, file: fileAt(uri), offset: offset || 1 } : { size, rows, inline: pathOrInlineDv };
  }
  const files = adds.map((add) => ({
    ...fileAt(add.path),
    partition: partitionOf(add),
    deleted: add.deletionVector ? vectorOf(add.deletionVector) : undefined,
  }));
  return { table: { name, version, columns, partitionColumns }, files };
}
