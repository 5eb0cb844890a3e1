import { readRange } from '../data/bytes.ts';
import type { ByteSource } from '../data/contract.ts';
import type { PinnedFile } from '../documents/data-file.ts';

export interface StoredFile extends PinnedFile {
  modified: Date;
}

/** The files under one folder, in storage or on disk, for reading only. A folder's name ends in "/", or is "". */
export interface FileStore {
  /** A name as messages show it. */
  describe(name: string): string;
  info(name: string): Promise<StoredFile | undefined>;
  /** The files whose names start with `prefix`, in any order. With `few`, the caller will soon stop. */
  list(prefix: string, few?: boolean): AsyncIterable<StoredFile>;
  stream(file: PinnedFile, start: number, end: number): AsyncIterable<Uint8Array>;
  /** The name of the file at an absolute address, if that lies in this store. */
  nameAt(address: URL): string | undefined;
  /** What lies around this store, only to learn whether it is part of a table. `prefix` is its name there. */
  outer?: { store: FileStore; prefix: string };
}

/** How many files are asked for at once. */
export const PARALLEL_READS = 8;

export const pinned = ({ name, etag, size }: PinnedFile): PinnedFile => ({ name, etag, size });

export const folderOf = (name: string): string => name.slice(0, name.lastIndexOf('/') + 1);

/** URL parsers and storage would follow a ".." or a backslash out of the store. */
export const staysInside = (name: string): boolean => !/^\/|\\|\p{Cc}|(^|\/)\.\.?(\/|$)/u.test(name);

export function sourceIn(store: FileStore, file: PinnedFile): ByteSource {
  return { name: file.name, size: file.size, stream: (start, end) => store.stream(file, start, end) };
}

export const readWhole = (store: FileStore, file: PinnedFile): Promise<Buffer> =>
  readRange(sourceIn(store, file), 0, file.size);

export async function listAll(store: FileStore, prefix: string): Promise<StoredFile[]> {
  const files: StoredFile[] = [];
  for await (const file of store.list(prefix)) files.push(file);
  return files;
}

export async function listSome(store: FileStore, prefix: string, most: number): Promise<StoredFile[]> {
  const files: StoredFile[] = [];
  for await (const file of store.list(prefix, true)) if (files.push(file) === most) break;
  return files;
}

/** Lists a store once, and answers every later question about names from memory. */
export async function listedOnce(store: FileStore): Promise<FileStore> {
  const byName = new Map((await listAll(store, '')).map((file) => [file.name, file]));
  const names = [...byName.keys()].sort();
  return {
    ...store,
    info: async (name) => byName.get(name),
    async *list(prefix) {
      let at = 0;
      for (let end = names.length; at < end; ) {
        const middle = (at + end) >>> 1;
        if (names[middle] < prefix) at = middle + 1;
        else end = middle;
      }
      for (; names[at]?.startsWith(prefix); at++) yield byName.get(names[at]) as StoredFile;
    },
  };
}
