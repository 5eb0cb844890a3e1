import { randomBytes } from 'node:crypto';
import { InputError } from '../core/errors.ts';
import type { DataFile } from '../documents/data-file.ts';
import type { Failure } from '../documents/job.ts';
import type { Run, RunStatus, RunSummary } from '../documents/run.ts';
import { createDocument, findDocument, unlessDamaged } from '../store/documents.ts';
import { type RunJob, readJob, runJob, updateJob } from '../store/jobs.ts';
import { Artifacts, digest, jobId, layout } from '../store/layout.ts';
import { clearPending, markPending } from '../store/pending.ts';
import { readPipeline } from '../store/pipelines.ts';
import type { App } from './app.ts';
import { type FileLists, findDataFiles } from './data-files.ts';
import { announce } from './events/announce.ts';
import { announceChampionChanges } from './events/champion.ts';
import { progressOf } from './tasks.ts';
import { retainVersions } from './upkeep/remove-version.ts';

export const newRunId = (time: Date): string => jobId(time, randomBytes(3).toString('hex'));

/** Pins the spec and the data's ETags in a record, and only then starts the work. Safe to repeat. */
export async function launchRun(app: App, job: RunJob, pinned: Pick<Run, 'trigger' | 'spec' | 'files'>): Promise<Run> {
  const startedAt = new Date().toISOString();
  const draft: Run = { pipeline: job.pipeline, run: job.id, state: 'running', startedAt, ...pinned };
  await markPending(app.blobs, job);
  const run = await createDocument(app.blobs, layout.record(job), draft);
  // A deletion that began meanwhile may have missed this record.
  await readPipeline(app.blobs, job.pipeline).catch(async (error: unknown) => {
    if (error instanceof InputError && error.kind === 'not-found') {
      await app.blobs.remove(layout.record(job));
      await clearPending(app.blobs, job);
    }
    throw error;
  });
  // From here on, whatever the champion's history gains is news, however late it is found.
  await announceChampionChanges(app, job.pipeline).catch(unlessDamaged);
  if (run.state === 'running') await app.orchestrations.ensure(job);
  app.log(`run=${job.id} is ${run.state}`);
  return run;
}

async function runIdFor({ blobs }: App, pipeline: string, lists: FileLists, key: string | undefined): Promise<string> {
  const claim = { run: newRunId(new Date()), request: digest(lists) };
  if (key === undefined) return claim.run;
  const first = await createDocument(blobs, layout.idempotencyKey(pipeline, key), claim);
  if (first.request === claim.request) return first.run;
  throw new InputError('This Idempotency-Key was used for a different request. Send a new key.', 'conflict');
}

/** `lists` take the place of the spec's own, for this run. */
export async function requestRun(app: App, pipeline: string, lists: FileLists, idempotencyKey?: string): Promise<Run> {
  const { spec } = await readPipeline(app.blobs, pipeline);
  const job = runJob(pipeline, await runIdFor(app, pipeline, lists, idempotencyKey));
  const earlier = await findDocument<Run>(app.blobs, layout.record(job));
  if (earlier && earlier.state !== 'running') return earlier;
  const files: DataFile[] = earlier?.files ?? (await findDataFiles(app.blobs, spec, lists));
  return launchRun(app, job, { trigger: 'request', spec, files });
}

export async function runStatus(app: App, run: Run): Promise<RunStatus> {
  const { spec: _spec, files: _files, registering: _registering, ...status } = run;
  return run.state === 'running' ? { ...status, ...(await progressOf(app, runJob(run.pipeline, run.run))) } : status;
}

/** The run's tasks notice within a second or so; none can register, because that needs this record too. */
export function cancelRun({ blobs }: App, job: RunJob): Promise<Run> {
  return updateJob(blobs, job, (run) => {
    if (run.state === 'cancelled') return run;
    if (run.state === 'running' && run.registering === undefined) {
      return { ...run, state: 'cancelled', finishedAt: new Date().toISOString() };
    }
    const why = run.state === 'running' ? 'is already storing its version' : `has already ${run.state}`;
    throw new InputError(`Run ${job.id} ${why}, so it cannot be cancelled. Roll back to undo a promotion.`, 'conflict');
  });
}

export function endRun(
  { blobs }: App,
  job: RunJob,
  ending: { summary: RunSummary } | { error: Failure },
): Promise<Run> {
  return updateJob(blobs, job, (run): Run => {
    if (run.state !== 'running') return run;
    const finishedAt = new Date().toISOString();
    if ('summary' in ending) return { ...run, ...ending, state: 'succeeded', finishedAt };
    const late =
      run.registering === undefined
        ? ''
        : ` Its version may be stored, and even promoted: see "fanfold models ${run.pipeline}".`;
    return { ...run, error: { ...ending.error, message: ending.error.message + late }, state: 'failed', finishedAt };
  });
}

/** Removes an ended run's scratch, and the parts of a version that will never be announced. */
export async function clearRun({ blobs }: App, job: RunJob): Promise<void> {
  const run = await readJob(blobs, job);
  if (run.registering === undefined) {
    await blobs.removeAll(new Artifacts(run).folder);
    for (const side of ['train', 'test']) await blobs.removeAll(`${layout.runResults(run.pipeline, run.run)}${side}/`);
  }
  await blobs.removeAll(layout.scratch(job));
}

async function announceRun(app: App, { pipeline, run, startedAt, finishedAt, error, summary }: Run): Promise<void> {
  const fact = { pipeline, key: run, time: finishedAt ?? startedAt };
  await announceChampionChanges(app, pipeline).catch(unlessDamaged);
  if (error) await announce(app, { ...fact, type: 'run.failed', data: { run, kind: error.kind } });
  if (!summary || summary.promoted) return;
  const data = { version: summary.version, champion: summary.gate.champion, run };
  await announce(app, { ...fact, type: 'promotion.held', data });
}

/** A run's last step. Its marker goes last, so `recover` repeats this if it breaks off. */
export async function closeRun(app: App, { job, failure }: { job: RunJob; failure?: Failure }): Promise<null> {
  // The deletion of its pipeline waits for this orchestration, and then clears up.
  if (!(await app.blobs.info(layout.record(job)))) return null;
  const run = failure ? await endRun(app, job, { error: failure }) : await readJob(app.blobs, job);
  app.log(`The run ${run.state}.`);
  await announceRun(app, run);
  await clearRun(app, job);
  if (run.summary) {
    await readPipeline(app.blobs, job.pipeline)
      .then(({ spec }) => retainVersions(app, spec))
      .catch(() => app.warn('Old versions could not be removed, and are left to the recover timer.'));
  }
  await clearPending(app.blobs, job);
  return null;
}
