// The paths given to `train`, as blobs under datasets/<pipeline>/.
import { join, resolve, sep } from 'node:path';
import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import { counted, listOf } from '../core/text.ts';
import type { DataFile } from '../documents/data-file.ts';
import type { Spec } from '../spec/schema.ts';
import type { FileLists } from '../steps/data-files.ts';
import { type Blobs, PARALLEL_REQUESTS } from '../store/blobs.ts';
import { isClutter, layout } from '../store/layout.ts';
import { filesUnder, statOf, uploadIfChanged } from './files.ts';
import { tell } from './terminal.ts';

type Role = DataFile['role'];

export interface Source {
  role: Role;
  /** As the stored pipeline lists it: a file's name, or a folder's with a final "/". */
  entry: string;
  files: { local: string; name: string }[];
}

/** Each path's last part, with as many folders before it as tell it from the others. */
function distinctNames(paths: string[]): string[] {
  const parts = paths.map((path) => path.split(sep).filter((part) => part !== '' && !part.endsWith(':')));
  const tail = (own: string[], depth: number): string => own.slice(-depth).join('/');
  return parts.map((own) => {
    let depth = 1;
    while (depth < own.length && parts.some((other) => other !== own && tail(other, depth) === tail(own, depth)))
      depth++;
    return tail(own, depth);
  });
}

/** A training path that the spec itself names for the test or the join is taken as that. */
function roleIn(spec: Spec, name: string): Role | undefined {
  const names = (list?: string[]): boolean => list?.some((entry) => entry.replace(/\/$/, '') === name) ?? false;
  return names(spec.data.join?.files) ? 'join' : names(spec.data.test) ? 'test' : undefined;
}

export async function findSources(spec: Spec, given: Partial<Record<Role, string[]>>): Promise<Source[]> {
  const paths = Object.entries(given).flatMap(([role, list = []]) =>
    list.map((path) => ({ role: role as Role, path })),
  );
  const names = distinctNames(paths.map(({ path }) => resolve(path)));
  const sources: Source[] = [];
  for (const [index, { role, path }] of paths.entries()) {
    const name = names[index];
    const { isFolder } = await statOf(path);
    const inside = isFolder ? await filesUnder(path) : [];
    const files = isFolder
      ? inside.map((file) => ({ local: join(path, file), name: `${name}/${file}` }))
      : [{ local: path, name }];
    const named = role === 'train' ? roleIn(spec, name) : undefined;
    sources.push({ role: named && !given[named] ? named : role, entry: isFolder ? `${name}/` : name, files });
  }
  refuseRepeats(sources);
  return sources;
}

function refuseRepeats(sources: Source[]): void {
  const seen = new Set<string>();
  for (const { local } of sources.flatMap(({ files }) => files)) {
    if (seen.has(resolve(local)))
      throw new InputError(`${local} is given twice, so its rows would count twice. Give it once.`);
    seen.add(resolve(local));
  }
}

function listsOf(sources: Source[], namesOf: (source: Source) => string[]): FileLists {
  const lists: FileLists = {};
  for (const source of sources) lists[source.role] = [...(lists[source.role] ?? []), ...namesOf(source)];
  return lists;
}

/** The spec to store. It lists folders rather than their files, so that retraining finds what is added to them. */
export function specWith(spec: Spec, sources: Source[]): Spec {
  const { train = spec.data.train, test = spec.data.test, join: files } = listsOf(sources, ({ entry }) => [entry]);
  if (files && !spec.data.join)
    throw new InputError('--join needs data.join in the pipeline file, for its key columns.');
  const joined = spec.data.join && { ...spec.data.join, ...(files && { files }) };
  return { ...spec, data: { ...spec.data, train, test, join: joined } };
}

/** Uploads the sources, and answers with exactly their files, for this run to read. */
export async function uploadSources(blobs: Blobs, pipeline: string, sources: Source[]): Promise<FileLists> {
  const folder = layout.datasets(pipeline);
  const stored = new Map((await blobs.list(folder)).map((blob) => [blob.path.slice(folder.length), blob]));
  const files = sources.flatMap((source) => source.files);
  tell(`upload ${counted(files.length, 'file')}`);
  const send = ({ local, name }: Source['files'][number]): Promise<void> =>
    uploadIfChanged(blobs, local, folder + name, stored.get(name));
  await pMap(files, send, { concurrency: PARALLEL_REQUESTS / 2 });

  for (const { name } of files) stored.delete(name);
  const inGivenFolder = (name: string): boolean =>
    sources.some(({ entry }) => entry.endsWith('/') && name.startsWith(entry));
  const strays = [...stored.keys()].filter((name) => inGivenFolder(name) && !isClutter(name));
  if (strays.length > 0)
    tell(`Note: ${folder} also holds ${listOf(strays)}. This run leaves them out; retraining will read them.`);
  return listsOf(sources, (source) => source.files.map(({ name }) => name));
}
