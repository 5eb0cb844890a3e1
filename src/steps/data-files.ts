import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { compareText, formatCount, suggest } from '../core/text.ts';
import type { DataFile, Place } from '../documents/data-file.ts';
import { type Contents, contentsOf, contentsUnder, pinOf, tooManyFiles } from '../lake/contents.ts';
import { type FileStore, folderOf, listedOnce, listSome, PARALLEL_READS } from '../lake/file-store.ts';
import type { Spec } from '../spec/schema.ts';
import type { Blobs } from '../store/blobs.ts';
import { layout } from '../store/layout.ts';
import { storeAt } from './lake/places.ts';

type Role = DataFile['role'];

export type FileLists = Partial<Record<Role, string[]>>;

/** In this order, so that a file that is named for the test or the join never trains, even under a training prefix. */
const roles = ['train', 'test', 'join'] as const;

/** A folder of more files than this is one pin, so that the run's record stays small. */
const MOST_PINNED_SINGLY = 100;
const NAMES_TO_SUGGEST_FROM = 1000;

export function placeOf({ name, data }: Spec): Place {
  return data.source === undefined ? { folder: layout.datasets(name) } : { source: data.source };
}

/** An entry is a file's name, else a folder's, else any prefix; so "2019" never takes in "2019-old/" beside it. */
async function contentsFor(store: FileStore, entry: string): Promise<Contents> {
  const named = await contentsOf(store, entry);
  return named.pins.length > 0 || entry === folderOf(entry) ? named : contentsUnder(store, entry);
}

async function nothingAt(store: FileStore, place: Place, entry: string, role: Role): Promise<InputError> {
  const near = await listSome(store, '', NAMES_TO_SUGGEST_FROM);
  // The entry may be a misspelt file, or a misspelt folder of as many parts as it has.
  const depth = entry.replace(/\/$/, '').split('/').length;
  const names = [...new Set(near.flatMap(({ name }) => [name.split('/').slice(0, depth).join('/'), name]))];
  const hint = names.length > 0 && entry !== '' ? ` ${suggest(entry, names)}` : '';
  const flag = role === 'train' ? '--data' : `--${role}`;
  const remedy = 'source' in place ? "Check the path, and the source's URL." : `Upload it, or give it with ${flag}.`;
  return new InputError(`data.${role}: there is no file at ${store.describe(entry)}.${hint} ${remedy}`);
}

/** Were a table compacted between the pinning of two of its partitions, its test rows could be among those that train. */
function atOneVersion(pins: DataFile[]): DataFile[] {
  const tableOf = ({ table, name }: DataFile): string => table ?? name;
  const latest = new Map(pins.map((pin) => [tableOf(pin), pin]));
  return pins.map((pin) => {
    const { version, etag } = latest.get(tableOf(pin)) as DataFile;
    return version === undefined ? pin : { ...pin, version, etag };
  });
}

/** Pins for what a run would read now. Only listings are read, so a route or a timer may ask. */
export async function findDataFiles(blobs: Blobs, spec: Spec, replaced: FileLists = {}): Promise<DataFile[]> {
  const lists = { join: spec.data.join?.files, test: spec.data.test, train: spec.data.train ?? [''], ...replaced };
  if (lists.join && !spec.data.join)
    throw new InputError('Join files need data.join in the pipeline file, for its key.');
  if (lists.test && spec.split.by) throw new InputError('Test files and split.by both choose the test rows. Use one.');
  const place = placeOf(spec);
  // A source may be a whole lake, so there only what is named is listed.
  const store = 'source' in place ? storeAt(blobs, place) : await listedOnce(storeAt(blobs, place));

  const rolesByName = new Map<string, Role>();
  const pins = new Map<string, DataFile>();
  for (const role of roles) {
    const entries = lists[role] ?? [];
    const found = await pMap(entries, (entry) => contentsFor(store, entry), { concurrency: PARALLEL_READS });
    for (const [index, contents] of found.entries()) {
      if (contents.pins.length === 0) throw await nothingAt(store, place, entries[index], role);
      for (const { name } of contents.pins) rolesByName.set(name, role);
      const isOne = contents.markers.length > 0 || contents.pins.length > MOST_PINNED_SINGLY;
      for (const { modified: _modified, ...pin } of isOne ? [pinOf(contents)] : contents.pins)
        pins.set(pin.name, { ...pin, role });
    }
  }
  if (![...rolesByName.values()].includes('train'))
    throw new InputError('data.train: every training file is also named as a test or join file. Name other files.');
  if (rolesByName.size > limits.filesInRun) throw tooManyFiles('The data', formatCount(rolesByName.size));
  const byName = atOneVersion([...pins.values()]).sort((a, b) => compareText(a.name, b.name));
  if (byName.every(({ files, table }) => files === undefined && table === undefined)) return byName;
  // The pin of a folder or a partition may overlap with others, and the later one's role holds.
  return roles.flatMap((role) => byName.filter((pin) => pin.role === role));
}
