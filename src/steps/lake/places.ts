// How jobs find and open users' files, wherever they are: pin them when asked, list them in a step, and open each.
import { InputError } from '../../core/errors.ts';
import type { ByteSource } from '../../data/contract.ts';
import type { FileSet, Pin, Place, TableVersion } from '../../documents/data-file.ts';
import { contentsOf, type DatedPin, pinOf } from '../../lake/contents.ts';
import { type ListOptions, listPinned, openListed } from '../../lake/file-list.ts';
import type { FileStore } from '../../lake/file-store.ts';
import { BlobChangedError, type Blobs } from '../../store/blobs.ts';
import { ownStore, sourceStore } from '../../store/sources.ts';

export function storeAt(blobs: Blobs, place: Place): FileStore {
  return 'source' in place ? sourceStore(place.source) : ownStore(blobs, place.folder);
}

/** Pins a file, a folder or a Delta table. It only lists, so it is light enough for a route or a timer. */
export async function pinPath(blobs: Blobs, place: Place, name: string): Promise<DatedPin> {
  const store = storeAt(blobs, place);
  const contents = await contentsOf(store, name);
  if (contents.pins.length > 0) return pinOf(contents);
  const remedy = 'source' in place ? 'Check the name.' : 'Upload it first.';
  throw new InputError(
    `There is no blob ${store.describe(name)}, and no data in a folder of that name. ${remedy}`,
    'not-found',
  );
}

/** The files that pins stand for. It replays the logs of Delta tables, so it belongs in a step. */
export async function listFiles<P extends Pin>(
  blobs: Blobs,
  place: Place,
  pins: P[],
  options?: ListOptions,
): Promise<FileSet<P>> {
  return { place, ...(await listPinned(storeAt(blobs, place), pins, options)) };
}

/** A Delta table never rewrites a file, so one that is not as it was pinned has been deleted. */
function blamingVacuum(store: FileStore, { name: table, version }: TableVersion): FileStore {
  return {
    ...store,
    async *stream(file, start, end) {
      try {
        yield* store.stream(file, start, end);
      } catch (error) {
        if (!(error instanceof BlobChangedError)) throw error;
        const what = `${store.describe(file.name)}, of version ${version} of the Delta table ${store.describe(table)}`;
        throw new BlobChangedError(`${what}, was deleted, probably by VACUUM, or overwritten.`);
      }
    },
  };
}

/** One of a set's files, with its table's columns and deleted rows if it has them. */
export function openFile(blobs: Blobs, set: FileSet, index: number): ByteSource {
  const store = storeAt(blobs, set.place);
  const { part } = set.files[index];
  return openListed(part ? blamingVacuum(store, set.tables[part.table]) : store, set, index);
}

/** The Delta tables that a job read, for its record. */
export function tableVersions({ place, tables }: FileSet): TableVersion[] {
  return tables.map(({ name, version }) => ({ name, version, ...('source' in place && { source: place.source }) }));
}
