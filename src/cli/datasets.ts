// The paths given to `train`, as blobs under datasets/<pipeline>/.
import { resolve, sep } from 'node:path';
import { InputError } from '../core/errors.ts';
import { counted, listOf } from '../core/text.ts';
import type { DataFile } from '../documents/data-file.ts';
import type { Spec } from '../spec/schema.ts';
import type { FileLists } from '../steps/data-files.ts';
import type { Blobs } from '../store/blobs.ts';
import { layout } from '../store/layout.ts';
import { namedParts, planUpload } from './local-source.ts';
import { type Upload, uploadAll } from './local-upload.ts';
import { tell } from './terminal.ts';

type Role = DataFile['role'];

export interface Source extends Upload {
  role: Role;
}

/** Each path's last part, with its partition folders and as many more as tell it from the others. */
function distinctNames(paths: string[]): string[] {
  const parts = paths.map((path) => path.split(sep).filter((part) => part !== '' && !part.endsWith(':')));
  const tail = (own: string[], depth: number): string => own.slice(-depth).join('/');
  return parts.map((own) => {
    let depth = namedParts(own);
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
  if (spec.data.source !== undefined && paths.length > 0) {
    throw new InputError(
      `The pipeline reads the source "${spec.data.source}", so it takes no local files. Leave them out, or remove data.source.`,
    );
  }
  const names = distinctNames(paths.map(({ path }) => resolve(path)));
  const sources: Source[] = [];
  for (const [index, { role, path }] of paths.entries()) {
    const name = names[index];
    const named = role === 'train' ? roleIn(spec, name) : undefined;
    sources.push({ role: named && !given[named] ? named : role, ...(await planUpload(path, name)) });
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

/** The names that give exactly a source's rows, whatever else is stored in its folder. */
function ownNames({ files, tables }: Source): string[] {
  const names = tables.map(({ name }) => name);
  return [...names, ...files.map(({ name }) => name).filter((name) => !names.some((table) => name.startsWith(table)))];
}

/** Uploads the sources, and answers with the names for this run to read. */
export async function uploadSources(blobs: Blobs, pipeline: string, sources: Source[]): Promise<FileLists> {
  const folder = layout.datasets(pipeline);
  tell(`upload ${counted(sources.flatMap(({ files }) => files).length, 'file')}`);
  const strays = await uploadAll(blobs, folder, sources);
  if (strays.length === 0) return listsOf(sources, ({ entry }) => [entry]);
  tell(`Note: ${folder} also holds ${listOf(strays)}. This run leaves them out; retraining will read them.`);
  return listsOf(sources, ownNames);
}
