// What the `recover` timer does for each pipeline. An idle tick reads the same few blobs however long the history is.
import { attemptEach } from '../core/errors.ts';
import { readChampion } from '../store/champion.ts';
import { parseNote, writeDocument } from '../store/documents.ts';
import { type Job, layout } from '../store/layout.ts';
import { findPipeline } from '../store/pipelines.ts';
import type { App } from './app.ts';
import { announceChampionChanges } from './events/champion.ts';
import { dropFolders } from './upkeep/kinds.ts';
import { type FolderPosition, findMissedFiles } from './upkeep/missed-files.ts';
import { finishVersionRemovals, retainVersions } from './upkeep/remove-version.ts';
import { clearScratch, findPending, resumeJobs } from './upkeep/resume.ts';
import { expire } from './upkeep/retention.ts';

const HOUR_MS = 3_600_000;
/** After this long without a tick the app was down, so any event may have been lost. */
const DOWNTIME_MS = HOUR_MS;
/** A job that began this lately shows that the triggers are at work. */
const BUSY_MS = 60_000;
const EXPIRE_EVERY_MS = 24 * HOUR_MS;

/** What one tick leaves for the next. */
interface Upkeep {
  tickedAt: string;
  hadChampion: boolean;
  positions: Partial<Record<Job['kind'], FolderPosition>>;
  /** When retention last ran, and under the pipeline file of which time. */
  expired?: { at: string; under: string };
}

const isWithin = (span: number, time: string | undefined): boolean => Date.now() - Date.parse(time ?? '') < span;

/** The step that follows a pipeline's first promotion. */
export async function scoreWaitingFiles(app: App, { job: { pipeline } }: { job: Job }): Promise<null> {
  await resumeJobs(app, await findPending(app.blobs, pipeline, 'scorings', true));
  for (const folder of dropFolders) await findMissedFiles(app, pipeline, folder, { whole: true });
  return null;
}

async function retain(app: App, name: string, upkeep: Upkeep): Promise<void> {
  const pipeline = await findPipeline(app.blobs, name);
  if (!pipeline) return;
  await retainVersions(app, pipeline.spec);
  if (upkeep.expired?.under === pipeline.updatedAt && isWithin(EXPIRE_EVERY_MS, upkeep.expired.at)) return;
  if (await expire(app, pipeline.spec)) upkeep.expired = { at: upkeep.tickedAt, under: pipeline.updatedAt };
}

/** Mends whatever a crash, a lost event or downtime left undone, and applies `retain`. */
export async function recoverPipeline(app: App, pipeline: string): Promise<void> {
  const { blobs } = app;
  const stored = await blobs.readIfThere(layout.upkeep(pipeline));
  const last = stored && parseNote<Upkeep>(layout.upkeep(pipeline), stored.bytes);
  const hadChampion = (await readChampion(blobs, pipeline)).champion !== null;
  const upkeep: Upkeep = { positions: {}, ...last, tickedAt: new Date().toISOString(), hadChampion };
  const whole = !isWithin(DOWNTIME_MS, last?.tickedAt) || hadChampion !== last?.hadChampion;

  // Until there is a version, files can only wait.
  const canScore = hadChampion || (await blobs.page(layout.versions(pipeline), { size: 1 })).blobs.length > 0;
  const kinds = ['runs' as const, ...(canScore ? dropFolders.map(({ kind }) => kind) : [])];
  // A tick that cannot list the records leaves no note, so the next lists them all again.
  const pending = (await Promise.all(kinds.map((kind) => findPending(blobs, pipeline, kind, whole)))).flat();
  const busy = pending.some(({ since }) => Date.now() - since.getTime() < BUSY_MS);
  const chores: (() => Promise<unknown>)[] = [
    () => resumeJobs(app, pending),
    ...kinds.map((kind) => () => clearScratch(app, pipeline, kind)),
    ...(hadChampion ? dropFolders : []).map((folder) => () => {
      const position = upkeep.positions[folder.kind] ?? { page: 0 };
      upkeep.positions[folder.kind] = position;
      return findMissedFiles(app, pipeline, folder, { position, whole, busy });
    }),
    () => announceChampionChanges(app, pipeline),
    () => finishVersionRemovals(app, pipeline),
    () => retain(app, pipeline, upkeep),
  ];
  try {
    await attemptEach(chores, (chore) => chore());
  } finally {
    // Conditional, so that it does not bring back the folder of a pipeline that was deleted meanwhile.
    await writeDocument(blobs, layout.upkeep(pipeline), upkeep, { over: stored?.etag ?? null });
  }
}
