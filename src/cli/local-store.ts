import { createReadStream } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { isAbsolute, join, parse, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError, messageOf } from '../core/errors.ts';
import { isClutter } from '../lake/clutter.ts';
import { type FileStore, folderOf, type StoredFile } from '../lake/file-store.ts';

const READ_BYTES = 1024 * 1024;

const slashed = (path: string): string => path.split(sep).join('/');

function storeOn(root: string, describe: FileStore['describe']): FileStore {
  const unreadable = (name: string, why: string): InputError =>
    new InputError(`Cannot read ${describe(name)}: ${why}. Check the path.`);

  async function orAbsent<T>(name: string, looking: Promise<T>, few = false): Promise<T | undefined> {
    try {
      return await looking;
    } catch (error) {
      // A look around for signs of a table may meet folders that are not the user's.
      if (few || ['ENOENT', 'ENOTDIR'].includes(String((error as NodeJS.ErrnoException).code))) return undefined;
      throw unreadable(name, messageOf(error));
    }
  }

  async function look(name: string, few?: boolean): Promise<StoredFile | 'folder' | undefined> {
    const found = await orAbsent(name, stat(join(root, name)), few);
    if (!found?.isFile()) return found?.isDirectory() ? 'folder' : undefined;
    return { name, etag: `${found.mtimeMs}-${found.size}`, size: found.size, modified: found.mtime };
  }

  async function* list(prefix: string, few?: boolean): AsyncGenerator<StoredFile> {
    const folder = folderOf(prefix);
    const entries = (await orAbsent(folder, readdir(join(root, folder)), few)) ?? [];
    for (const name of entries.map((entry) => folder + entry).filter((entry) => entry.startsWith(prefix))) {
      const found = await look(name, few);
      if (found === 'folder') yield* list(`${name}/`, few);
      else if (found) yield found;
      else if (!few && !isClutter(name)) throw unreadable(name, 'it is a broken link, or no file');
    }
  }

  return {
    describe,
    list,
    info: (name) => look(name).then((found) => (found === 'folder' ? undefined : found)),
    async *stream({ name }, start, end) {
      if (end <= start) return;
      try {
        yield* createReadStream(join(root, name), { start, end: end - 1, highWaterMark: READ_BYTES });
      } catch (error) {
        throw unreadable(name, messageOf(error));
      }
    },
    nameAt(address) {
      if (address.protocol !== 'file:' || address.host || /%2f|%5c/i.test(address.pathname)) return undefined;
      const name = relative(root, fileURLToPath(address));
      return isAbsolute(name) ? undefined : slashed(name);
    },
  };
}

/** A folder on the user's machine. Messages show its files as `folder` was written. */
export function localStore(folder: string): FileStore {
  const whole = resolve(folder);
  const { root } = parse(whole);
  const outer = {
    store: storeOn(root, (name) => join(root, name)),
    prefix: whole === root ? '' : `${slashed(relative(root, whole))}/`,
  };
  return { ...storeOn(whole, (name) => join(folder, name)), outer };
}
