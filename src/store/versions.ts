import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import type { DriftReferences, Version, VersionBrief } from '../documents/version.ts';
import type { Model } from '../model/model.ts';
import { type Blobs, PARALLEL_REQUESTS } from './blobs.ts';
import { createDocument, findDocument, parseDocument } from './documents.ts';
import type { Page, PageRequest } from './jobs.ts';
import { Artifacts, layout } from './layout.ts';

/** Newest first. */
async function versionNumbers(blobs: Blobs, pipeline: string): Promise<number[]> {
  const folder = layout.versions(pipeline);
  const found = await blobs.list(folder);
  return found.map(({ path }) => Number.parseInt(path.slice(folder.length), 10)).sort((a, b) => b - a);
}

export async function nextVersionNumber(blobs: Blobs, pipeline: string): Promise<number> {
  return ((await versionNumbers(blobs, pipeline))[0] ?? 0) + 1;
}

export async function readVersion(blobs: Blobs, pipeline: string, number: number): Promise<Version> {
  const version = await findDocument<Version>(blobs, layout.version(pipeline, number));
  if (version) return version;
  const [latest] = await versionNumbers(blobs, pipeline);
  const hint = latest ? `Its latest is ${latest}.` : 'Train it first.';
  throw new InputError(`Pipeline "${pipeline}" has no version ${number}. ${hint}`, 'not-found');
}

export async function readPart(blobs: Blobs, { version }: Version, path: string): Promise<Buffer> {
  const found = await blobs.readIfThere(path);
  if (found) return found.bytes;
  throw new InputError(`Version ${version} lacks ${path}. Restore it, or use another version.`, 'conflict');
}

async function readPartDocument<T>(blobs: Blobs, version: Version, path: string): Promise<T> {
  return parseDocument<T>(path, await readPart(blobs, version, path));
}

export async function readModel(blobs: Blobs, version: Version, target: string, name: string): Promise<Model> {
  const path = new Artifacts(version).model(target, name);
  const [stored, { openModel }] = await Promise.all([
    readPartDocument(blobs, version, path),
    import('../model/model.ts'),
  ]);
  return openModel(stored, path);
}

export function readReferences(blobs: Blobs, version: Version): Promise<DriftReferences> {
  return readPartDocument(blobs, version, new Artifacts(version).part('references.json'));
}

/** Throws unless everything that scoring needs can be opened. */
export async function checkWhole(blobs: Blobs, version: Version): Promise<void> {
  for (const [target, { models }] of Object.entries(version.targets)) {
    for (const name of Object.keys(models)) await readModel(blobs, version, target, name);
  }
  await readReferences(blobs, version);
}

/**
 * Takes the first free number from `draft.version` on. One write both claims the number and announces the version.
 * A repeat that starts from the same number meets its own run on the way, and adds nothing.
 */
export async function registerVersion(blobs: Blobs, draft: Version): Promise<Version> {
  await checkWhole(blobs, draft);
  for (let version = draft.version; ; version++) {
    const holder = await createDocument(blobs, layout.version(draft.pipeline, version), { ...draft, version });
    if (holder.run === draft.run) return holder;
  }
}

function briefOf({ version, run, createdAt, rows, targets }: Version): VersionBrief {
  const headlines = Object.entries(targets).map(([name, { best, metric, models }]) => [
    name,
    { best, metric, test: models[best].test[metric] ?? null },
  ]);
  return { version, run, createdAt, rows, targets: Object.fromEntries(headlines) };
}

export async function listVersions(blobs: Blobs, pipeline: string, page: PageRequest): Promise<Page<VersionBrief>> {
  const older = (await versionNumbers(blobs, pipeline)).filter((number) => !page.after || number < Number(page.after));
  const read = async (number: number): Promise<VersionBrief> => briefOf(await readVersion(blobs, pipeline, number));
  const items = await pMap(older.slice(0, page.limit), read, { concurrency: PARALLEL_REQUESTS });
  return { items, next: older.length > page.limit ? String(older[page.limit - 1]) : null };
}
