import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { compareText, formatCount, suggest } from '../core/text.ts';
import type { DataFile } from '../documents/data-file.ts';
import type { Spec } from '../spec/schema.ts';
import { type Blobs, isFolder } from '../store/blobs.ts';
import { isClutter, layout } from '../store/layout.ts';

export type FileLists = Partial<Record<DataFile['role'], string[]>>;

type Stored = Omit<DataFile, 'role'>;

/** An entry is a file's name, else a folder's, else any prefix; so "2019" never takes in "2019-old/" beside it. */
function matching(stored: Stored[], entry: string): Stored[] {
  const readings = [
    (name: string) => name === entry,
    (name: string) => name.startsWith(`${entry}/`) && !isClutter(name),
    (name: string) => name.startsWith(entry) && !isClutter(name),
  ];
  const reading = readings.find((matches) => stored.some(({ name }) => matches(name)));
  return reading ? stored.filter(({ name }) => reading(name)) : [];
}

/** The files that a run would read now, in order of name. */
export async function findDataFiles(blobs: Blobs, spec: Spec, replaced: FileLists = {}): Promise<DataFile[]> {
  const folder = layout.datasets(spec.name);
  const stored = (await blobs.list(folder))
    .filter((blob) => !isFolder(blob))
    // Spark writes an empty part for an empty partition.
    .filter(({ path, size }) => size > 0 || !/\/part-[^/]*$/.test(path))
    .map(({ path, etag, size }) => ({ name: path.slice(folder.length), etag, size }));
  const lists = { join: spec.data.join?.files, test: spec.data.test, train: spec.data.train ?? [''], ...replaced };
  if (lists.join && !spec.data.join)
    throw new InputError('Join files need data.join in the pipeline file, for its key.');
  if (lists.test && spec.split.by) throw new InputError('Test files and split.by both choose the test rows. Use one.');

  // A file that is named for the test or the join never trains, even under a training prefix.
  const files = new Map<string, DataFile>();
  for (const role of ['train', 'test', 'join'] as const) {
    for (const entry of lists[role] ?? []) {
      const found = matching(stored, entry);
      if (found.length === 0) throw nothingAt(folder, entry, role, stored);
      for (const file of found) files.set(file.name, { ...file, role });
    }
  }
  return checked([...files.values()].sort((a, b) => compareText(a.name, b.name)));
}

function nothingAt(folder: string, entry: string, role: DataFile['role'], stored: Stored[]): InputError {
  const names = stored.map(({ name }) => name);
  const hint = names.length > 0 && entry !== '' ? ` ${suggest(entry, names)}` : '';
  const flag = role === 'train' ? '--data' : `--${role}`;
  return new InputError(
    `data.${role}: there is no file at ${folder}${entry}.${hint} Upload it, or give it with ${flag}.`,
  );
}

function checked(files: DataFile[]): DataFile[] {
  if (!files.some(({ role }) => role === 'train')) {
    throw new InputError('data.train: every training file is also named as a test or join file. Name other files.');
  }
  if (files.length > limits.filesInRun) {
    const sizes = `${formatCount(files.length)} files; the limit is ${formatCount(limits.filesInRun)}`;
    throw new InputError(`The data is in ${sizes}. Merge them, or name fewer.`, 'too-large');
  }
  return files;
}
