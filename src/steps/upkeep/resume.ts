// Gets unfinished jobs going again, and clears up after those that could not do so themselves.

import { attemptEach, InputError } from '../../core/errors.ts';
import type { Failure } from '../../documents/job.ts';
import type { Blobs } from '../../store/blobs.ts';
import { allJobs, findJob, isUnfinished, newestJobs, runJob, willBeRetried } from '../../store/jobs.ts';
import { type Job, layout } from '../../store/layout.ts';
import { clearPending, countRestart, listPending, markPending, type Pending } from '../../store/pending.ts';
import type { App } from '../app.ts';
import { clearRun } from '../runs.ts';
import { jobKinds } from './kinds.ts';

const MOST_RESTARTS = 3;
/** A marker is written just before its record. */
const RECORD_DUE_MS = 10 * 60_000;

const attemptOf = (record: object): number => ('attempts' in record ? Number(record.attempts) : 1);

function reasonToGiveUp({ job, restarts }: Pending, terminated?: boolean): Failure | undefined {
  if (terminated)
    return { kind: 'fault', message: 'Its orchestration was terminated from outside Fanfold. Start it again.' };
  if (restarts < MOST_RESTARTS) return undefined;
  const history = `Its orchestration broke off ${restarts + 1} times, as it does when the worker dies or storage is out of reach.`;
  return { kind: 'fault', message: `${history} The app's log has the cause under ${job.id}. Start it again.` };
}

/** Answers whether the job goes on. */
async function resume(app: App, pending: Pending): Promise<boolean> {
  const { job, attempt } = pending;
  const kind = jobKinds[job.kind];
  // Before the record is read, or a job that ends in between would seem to have broken off.
  const { state, terminated } = await app.orchestrations.inspect(job);
  const record = await findJob(app.blobs, job);
  if (!record || attemptOf(record) !== attempt) {
    const overtaken = record !== undefined && attemptOf(record) > attempt;
    if (overtaken || Date.now() - pending.since.getTime() > RECORD_DUE_MS) await clearPending(app.blobs, job, attempt);
    return false;
  }
  if (state === 'active') return isUnfinished(record.state);
  if (!isUnfinished(record.state)) {
    await (willBeRetried(record) ? kind.retry?.(app, job) : kind.close(app, job));
    return false;
  }
  if (state === 'ended') {
    const failure = reasonToGiveUp(pending, terminated);
    if (failure) return kind.close(app, job, failure).then(() => false);
    await countRestart(app.blobs, pending);
    app.warn(`The orchestration of ${job.id} broke off. It starts again, and keeps its finished tasks.`);
  }
  await kind.resume(app, job);
  return true;
}

/**
 * The pending jobs of one kind. Those of format 1 have no marker yet, and get one: `whole` looks at every record for
 * them, and otherwise the newest are looked at, since the older release still starts jobs during an upgrade.
 */
export async function findPending(
  blobs: Blobs,
  pipeline: string,
  kind: Job['kind'],
  whole = false,
): Promise<Pending[]> {
  const listed = await (whole ? allJobs : newestJobs)(blobs, pipeline, kind);
  const pending: Pending[] = await listPending(blobs, pipeline, kind);
  const marked = new Set(pending.map(({ job }) => job.id));
  for (const { job, state, failure } of listed) {
    if (marked.has(job.id) || !(isUnfinished(state) || failure === 'fault')) continue;
    const record = await findJob(blobs, job).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      // One that cannot be read is marked too, so that each tick reports it.
      return { state, trigger: '' };
    });
    if (!record || !(isUnfinished(record.state) || willBeRetried(record))) continue;
    await markPending(blobs, job, attemptOf(record));
    pending.push({ job, attempt: attemptOf(record), restarts: 0, since: new Date() });
  }
  return pending;
}

/** Answers how many go on. */
export async function resumeJobs(app: App, pending: Pending[]): Promise<number> {
  let goingOn = 0;
  await attemptEach(pending, async (each) => {
    if (await resume(app, each)) goingOn++;
  });
  return goingOn;
}

/** Removes what the late repeat of an activity wrote after its job had been closed. */
export async function clearScratch(app: App, pipeline: string, kind: Job['kind']): Promise<void> {
  await attemptEach(await app.blobs.folders(layout.allScratch(pipeline, kind)), async (id) => {
    const job = { kind, pipeline, id };
    const record = await app.blobs.info(layout.record(job));
    if (isUnfinished(record?.metadata.state) || (await app.orchestrations.inspect(job)).state === 'active') return;
    if (record && kind === 'runs') await clearRun(app, runJob(pipeline, id));
    else await app.blobs.removeAll(layout.scratch(job));
  });
}
