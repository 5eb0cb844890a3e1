import { attemptEach, InputError } from '../../core/errors.ts';
import type { ChampionHistory } from '../../documents/champion.ts';
import type { Scoring } from '../../documents/scoring.ts';
import type { Version } from '../../documents/version.ts';
import type { Spec } from '../../spec/schema.ts';
import type { Blobs } from '../../store/blobs.ts';
import { readChampion, rollbackTarget } from '../../store/champion.ts';
import { findNote, unlessDamaged, updateDocument } from '../../store/documents.ts';
import { findJob, isUnfinished } from '../../store/jobs.ts';
import { Artifacts, layout } from '../../store/layout.ts';
import { listPending } from '../../store/pending.ts';
import { readVersion, retireNumbers, versionNumbers } from '../../store/versions.ts';
import type { App } from '../app.ts';

/** Kept in its marker's metadata, so that `recover` can finish it. `run` is unknown for a damaged version. */
type Removal = { by: 'request' | 'retention'; run?: string };

/** The unfinished job that still needs a version, in words. */
async function userOf(blobs: Blobs, pipeline: string, number: number, run?: string): Promise<string | undefined> {
  const maker = run && (await blobs.info(layout.record({ kind: 'runs', pipeline, id: run })));
  if (maker && isUnfinished(maker.metadata.state)) return `run ${run}`;
  for (const { job } of await listPending(blobs, pipeline, 'scorings')) {
    const scoring: Scoring | undefined = await findJob(blobs, job).catch(unlessDamaged);
    if (scoring?.version === number && isUnfinished(scoring.state)) return `scoring ${job.id}`;
  }
  return undefined;
}

async function removeParts(blobs: Blobs, pipeline: string, run: string): Promise<void> {
  await blobs.removeAll(new Artifacts({ pipeline, run }).folder);
  await blobs.removeAll(layout.runResults(pipeline, run));
}

/** Removes the parts that belong to no version and to no run under way. */
export async function removeStrayParts(blobs: Blobs, pipeline: string): Promise<void> {
  // In the order in which a run comes by them, so that one which goes on meanwhile is seen.
  const stray = new Set(await blobs.folders(layout.allArtifacts(pipeline)));
  for (const { job } of await listPending(blobs, pipeline, 'runs')) stray.delete(job.id);
  for (const number of await versionNumbers(blobs, pipeline)) {
    const version = await findNote<Version>(blobs, layout.version(pipeline, number));
    // Any of them may be a damaged version's.
    if (!version?.run) return;
    stray.delete(version.run);
  }
  for (const run of stray) await removeParts(blobs, pipeline, run);
}

/**
 * A promotion looks for the marker and then writes the champion's document; this comes after the marker and writes
 * that document too. So one of the two sees the other.
 */
async function finishRemoval(app: App, pipeline: string, number: number, { by, run }: Removal): Promise<boolean> {
  const { blobs } = app;
  let needed = false;
  await updateDocument<ChampionHistory>(
    blobs,
    layout.champion(pipeline),
    async (current = { champion: null, history: [] }) => {
      needed =
        current.champion === number ||
        (by === 'retention' && (await rollbackTarget(blobs, pipeline, current)) === number);
      return needed ? current : { ...current };
    },
  );
  if (!needed) {
    await retireNumbers(blobs, pipeline, number);
    await blobs.remove(layout.version(pipeline, number));
    await (run ? removeParts(blobs, pipeline, run) : removeStrayParts(blobs, pipeline));
    app.log(`Version ${number} was deleted, by ${by}.`);
  }
  await blobs.remove(layout.removal(pipeline, number));
  return !needed;
}

/** Answers with why the version has to stay, if it has. */
async function removeVersion(
  app: App,
  pipeline: string,
  number: number,
  by: Removal['by'],
): Promise<string | undefined> {
  const run = (await readVersion(app.blobs, pipeline, number).catch(unlessDamaged))?.run;
  const isChampion = 'is the champion. Promote another or roll back first, or delete the whole pipeline.';
  if ((await readChampion(app.blobs, pipeline)).champion === number) return isChampion;
  const user = await userOf(app.blobs, pipeline, number, run);
  if (user) return `is in use by ${user}. Try again when that has ended.`;
  const removal: Removal = { by, ...(run && { run }) };
  await app.blobs.write(layout.removal(pipeline, number), '', { metadata: removal });
  return (await finishRemoval(app, pipeline, number, removal)) ? undefined : isChampion;
}

export async function deleteVersion(app: App, pipeline: string, number: number): Promise<void> {
  const obstacle = await removeVersion(app, pipeline, number, 'request');
  if (obstacle) throw new InputError(`Version ${number} of "${pipeline}" ${obstacle}`, 'conflict');
}

export async function finishVersionRemovals(app: App, pipeline: string): Promise<void> {
  const folder = layout.pending(pipeline, 'versions');
  const markers = await app.blobs.files(folder);
  await attemptEach(markers, ({ path, metadata }) =>
    finishRemoval(app, pipeline, Number(path.slice(folder.length)), metadata as Removal),
  );
}

/** Keeps the latest `retain.versions`, the champion and its rollback target. */
export async function retainVersions(app: App, { name, retain }: Spec): Promise<void> {
  const older = retain?.versions ? (await versionNumbers(app.blobs, name)).slice(retain.versions) : [];
  if (older.length === 0) return;
  const current = await readChampion(app.blobs, name);
  const kept = [current.champion, await rollbackTarget(app.blobs, name, current)];
  await attemptEach(
    older.filter((number) => !kept.includes(number)),
    (number) =>
      removeVersion(app, name, number, 'retention').catch((error: unknown) => {
        // Another tick has just removed it.
        if (!(error instanceof InputError && error.kind === 'not-found')) throw error;
      }),
  );
}
