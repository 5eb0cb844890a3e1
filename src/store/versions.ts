import { InputError } from '../core/errors.ts';
import { type DriftReferences, INTERVAL_MODEL, type Version, type VersionBrief } from '../documents/version.ts';
import type { Model } from '../model/model.ts';
import type { Blobs } from './blobs.ts';
import { createDocument, DamagedError, findDocument, parseDocument, updateDocument } from './documents.ts';
import { type Page, type PageRequest, readPage } from './jobs.ts';
import { Artifacts, layout } from './layout.ts';

/** Newest first. */
export async function versionNumbers(blobs: Blobs, pipeline: string): Promise<number[]> {
  const folder = layout.versions(pipeline);
  const names = (await blobs.list(folder)).map(({ path }) => path.slice(folder.length));
  return names
    .filter((name) => /^\d+\.json$/.test(name))
    .map((name) => Number.parseInt(name, 10))
    .sort((a, b) => b - a);
}

/** No number up to `highest` is given out again. It outlives its pipeline. */
interface Retired {
  highest: number;
}

async function highestRetired(blobs: Blobs, pipeline: string): Promise<number> {
  return (await findDocument<Retired>(blobs, layout.retiredNumbers(pipeline)))?.highest ?? 0;
}

/** Call it before a version's document is removed. */
export async function retireNumbers(blobs: Blobs, pipeline: string, highest: number): Promise<void> {
  const raise = (retired?: Retired): Retired => (retired && retired.highest >= highest ? retired : { highest });
  await updateDocument(blobs, layout.retiredNumbers(pipeline), raise, { replaceDamaged: true });
}

export async function nextVersionNumber(blobs: Blobs, pipeline: string): Promise<number> {
  const [latest = 0] = await versionNumbers(blobs, pipeline);
  return Math.max(latest, await highestRetired(blobs, pipeline)) + 1;
}

async function findVersion(blobs: Blobs, pipeline: string, number: number): Promise<Version | undefined> {
  const path = layout.version(pipeline, number);
  const version = await findDocument<Version>(blobs, path);
  if (version && !(version.run && version.rows && version.targets)) throw new DamagedError(path);
  return version;
}

export async function readVersion(blobs: Blobs, pipeline: string, number: number): Promise<Version> {
  const version = await findVersion(blobs, pipeline, number);
  if (version) return version;
  const [[latest], retired] = await Promise.all([versionNumbers(blobs, pipeline), highestRetired(blobs, pipeline)]);
  const hint = latest ? `Its latest is ${latest}.` : 'Train it first.';
  const gone = number <= retired ? ': it was deleted' : '';
  throw new InputError(`Pipeline "${pipeline}" has no version ${number}${gone}. ${hint}`, 'not-found');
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

async function checkParts(blobs: Blobs, version: Version): Promise<void> {
  for (const [target, { models, interval }] of Object.entries(version.targets)) {
    if (interval) await readPartDocument(blobs, version, new Artifacts(version).model(target, INTERVAL_MODEL));
    for (const name of Object.keys(models)) await readModel(blobs, version, target, name);
  }
  await readReferences(blobs, version);
}

/** Throws unless everything that scoring needs can be opened, and is there to stay. */
export async function checkWhole(blobs: Blobs, version: Version): Promise<void> {
  if (await blobs.info(layout.removal(version.pipeline, version.version))) {
    throw new InputError(`Version ${version.version} is being deleted. Use another version.`, 'conflict');
  }
  await checkParts(blobs, version);
}

/**
 * Takes the first free number from `draft.version` on. One write both claims the number and announces the version.
 * A repeat that starts from the same number meets its own run on the way, and adds nothing.
 */
export async function registerVersion(blobs: Blobs, draft: Version): Promise<Version> {
  await checkParts(blobs, draft);
  for (let version = draft.version; ; version++) {
    const path = layout.version(draft.pipeline, version);
    // Another run may have taken the number since this one began, and its version may be gone again.
    if (!(await blobs.info(path)) && version <= (await highestRetired(blobs, draft.pipeline))) continue;
    const holder = await createDocument(blobs, path, { ...draft, version });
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
  return readPage(older, page.limit, async (number) => {
    const version = await findVersion(blobs, pipeline, number);
    return version && briefOf(version);
  });
}
