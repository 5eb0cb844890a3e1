// `retain.days`: the records of ended jobs with their results, idempotency keys, stray uploads and Durable's history.

import pMap from 'p-map';
import { DAY_MS } from '../../core/time.ts';
import type { Run } from '../../documents/run.ts';
import type { Scoring } from '../../documents/scoring.ts';
import type { Spec } from '../../spec/schema.ts';
import { type Blobs, isFolder, PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { findNote, unlessDamaged, writeDocument } from '../../store/documents.ts';
import { allJobs, findJob, isUnfinished, latestConclusiveRun } from '../../store/jobs.ts';
import { type Job, layout } from '../../store/layout.ts';
import { listPending } from '../../store/pending.ts';
import type { App } from '../app.ts';
import { tidyMonitoring } from '../history.ts';
import { type DropFolder, dropFolders, jobKinds, kindsOfJob } from './kinds.ts';
import { removeStrayParts } from './remove-version.ts';

/** Durable's history only helps to look into a fault: a job's record says all else. */
const HISTORY_DAYS = 30;
/** A tick removes no more jobs of a kind than this, and the next goes on. */
const MOST_JOBS = 2000;
const RECEIPTS_ON_PAGE = 50;
const inParallel = { concurrency: PARALLEL_REQUESTS };

const daysAgo = (days: number): Date => new Date(Date.now() - days * DAY_MS);

/** With a hierarchical namespace, the folders above a job's results are blobs that would stay behind. */
async function removeEmptyParents(blobs: Blobs, folder: string): Promise<void> {
  for (let names = folder.split('/').slice(0, -2); names.length > 2; names = names.slice(0, -1)) {
    const parent = await blobs.info(names.join('/'));
    if (!parent || !isFolder(parent)) return;
    await blobs.removeIfUnchanged(parent);
  }
}

/** Without a record or a receipt, a dropped file would be taken for a new one. */
async function leaveReceipt(
  blobs: Blobs,
  job: Job,
  { trigger, file }: Pick<Scoring, 'trigger' | 'file'>,
): Promise<void> {
  const path = layout.jobFile({ ...job, file });
  if (trigger !== 'blob' || (await blobs.info(path))?.etag !== file.etag) return;
  await writeDocument(blobs, layout.receipt(job), { path, etag: file.etag });
}

/** The record goes last, so that a crash leaves it to be found again. */
async function removeJob(blobs: Blobs, job: Job): Promise<void> {
  // A damaged record does not say which file it stands for, so it stays until someone sees to it.
  const record = await findJob(blobs, job).catch(unlessDamaged);
  const stored = await blobs.info(layout.record(job));
  if (!record || !stored || isUnfinished(stored.metadata.state)) return;
  if ('file' in record) await leaveReceipt(blobs, job, record);
  else if (mayHaveStrayParts(record)) await removeStrayParts(blobs, job.pipeline);
  const results = await jobKinds[job.kind].resultsFolder(blobs, job);
  await blobs.removeAll(results);
  await removeEmptyParents(blobs, results);
  await blobs.removeIfUnchanged(stored);
}

const mayHaveStrayParts = ({ state, registering }: Run): boolean => state === 'failed' && registering !== undefined;

/** False if more are left. */
async function expireJobs(blobs: Blobs, spec: Spec, kind: Job['kind'], before: Date): Promise<boolean> {
  const listed = await allJobs(blobs, spec.name, kind);
  const kept = new Set((await listPending(blobs, spec.name, kind)).map(({ job }) => job.id));
  // The timer compares the data with this run's, and would train on the same again without it.
  const latest = kind === 'runs' && spec.retrain && (await latestConclusiveRun(blobs, spec.name));
  if (latest) kept.add(latest.id);
  // Nor may the run that it last started go, which it would take for one that it still owes.
  const started = kind === 'runs' && (await findNote<{ run?: string }>(blobs, layout.schedule(spec.name)))?.run;
  if (started) kept.add(started);
  const expired = listed.filter(
    ({ job, state, modified }) => modified < before && !isUnfinished(state) && !kept.has(job.id),
  );
  await pMap(expired.slice(-MOST_JOBS), ({ job }) => removeJob(blobs, job), inParallel);
  return expired.length <= MOST_JOBS;
}

async function removeOlder(blobs: Blobs, folder: string, before: Date): Promise<void> {
  const old = (await blobs.list(folder)).filter(({ modified }) => modified < before);
  await pMap(
    old.filter((blob) => !isFolder(blob)),
    (blob) => blobs.removeIfUnchanged(blob),
    inParallel,
  );
  for (const blob of old.filter(isFolder).reverse()) await blobs.removeIfUnchanged(blob);
}

/** Removes the receipts of files that have gone: a page a day, and more while it finds some. */
async function expireReceipts(blobs: Blobs, pipeline: string, { kind }: DropFolder): Promise<void> {
  const notePath = layout.checkedPage(pipeline, kind, 'receipts');
  const start = (await findNote<{ cursor?: string }>(blobs, notePath))?.cursor;
  let cursor = start;
  const removeIfSpent = async ({ path }: { path: string }): Promise<boolean> => {
    const file = await findNote<{ path: string; etag: string }>(blobs, path);
    if (!file || (await blobs.info(file.path))?.etag === file.etag) return false;
    await blobs.remove(path);
    return true;
  };
  for (let further = true; further; ) {
    const page = await blobs.page(layout.receipts(pipeline, kind), { size: RECEIPTS_ON_PAGE, cursor });
    cursor = page.next;
    further = (await pMap(page.blobs, removeIfSpent, inParallel)).includes(true) && cursor !== undefined;
  }
  if (cursor !== start) await writeDocument(blobs, notePath, { cursor });
}

/** A pipeline's daily clearing. False if it has left some for the next tick. */
export async function expire(app: App, spec: Spec): Promise<boolean> {
  const { blobs } = app;
  const { name: pipeline, retain } = spec;
  await tidyMonitoring(app, pipeline, new Date());
  for (const folder of dropFolders) await expireReceipts(blobs, pipeline, folder);
  // The command leaves its upload behind when it loses touch with the app.
  const readers = await Promise.all(dropFolders.map(({ kind }) => listPending(blobs, pipeline, kind)));
  if (readers.flat().length === 0) await removeOlder(blobs, layout.uploads(pipeline), daysAgo(1));
  if (!retain?.days) return true;
  const before = daysAgo(retain.days);
  let done = true;
  for (const kind of kindsOfJob) if (!(await expireJobs(blobs, spec, kind, before))) done = false;
  await removeOlder(blobs, layout.idempotencyKeys(pipeline), before);
  if (retain.days < HISTORY_DAYS) await app.orchestrations.purge({ before, pipeline });
  return done;
}

/** Once a day, for all pipelines at once. */
export async function expireHistory({ blobs, orchestrations }: App): Promise<void> {
  const last = await blobs.info(layout.historyPurged);
  if (last && last.modified > daysAgo(1)) return;
  await orchestrations.purge({ before: daysAgo(HISTORY_DAYS) });
  await blobs.write(layout.historyPurged, '');
}
