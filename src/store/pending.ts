// A marker for each job that may still need help, so that `recover` never has to list the records of all.
import type { Blobs } from './blobs.ts';
import { isUnfinished, type RecordOf, updateJob } from './jobs.ts';
import { type Job, layout } from './layout.ts';

/** Each attempt has a marker of its own, so that the late end of one cannot remove that of the next. */
export interface Pending<J extends Job = Job> {
  job: J;
  attempt: number;
  /** How often `recover` has restarted a failed orchestration. */
  restarts: number;
  since: Date;
}

/** Call it before the record is written or reopened. False if the marker was there already. */
export function markPending(blobs: Blobs, job: Job, attempt = 1): Promise<boolean> {
  return blobs.write(layout.pendingJob(job, attempt), '', { over: null });
}

/** Call it last, when the attempt has ended and has been announced. */
export function clearPending(blobs: Blobs, job: Job, attempt = 1): Promise<void> {
  return blobs.remove(layout.pendingJob(job, attempt));
}

/** Writes the record of a file's next attempt, unless someone else has. Answers with the record as it then is. */
export async function reopenJob<J extends Job & { kind: 'scorings' | 'labellings' }>(
  blobs: Blobs,
  job: J,
  next: RecordOf<J>,
): Promise<RecordOf<J>> {
  await markPending(blobs, job, next.attempts);
  const record = await updateJob(blobs, job, (current) => (current.attempts < next.attempts ? next : current));
  await clearPending(blobs, job, next.attempts - 1);
  return record;
}

export async function countRestart(blobs: Blobs, { job, attempt, restarts }: Pending): Promise<void> {
  await blobs.write(layout.pendingJob(job, attempt), '', { metadata: { restarts: String(restarts + 1) } });
}

export async function listPending<K extends Job['kind']>(
  blobs: Blobs,
  pipeline: string,
  kind: K,
): Promise<Pending<Job & { kind: K }>[]> {
  const folder = layout.pending(pipeline, kind);
  return (await blobs.files(folder)).map(({ path, metadata, modified }) => {
    const [id, attempt] = path.slice(folder.length).split('.');
    const job = { kind, pipeline, id };
    return { job, attempt: Number(attempt), restarts: Number(metadata.restarts ?? 0), since: modified };
  });
}

/** Retention keeps a record for a day at least, so a younger file has no receipt. */
const RECEIPTS_AFTER_MS = 12 * 3_600_000;

/** Whether the job for a dropped file has ended, even if only a receipt is left of it. */
export async function wasHandled(blobs: Blobs, job: Job, modified: Date): Promise<boolean> {
  // In this order, because the receipt is written before the record is removed.
  const record = await blobs.info(layout.record(job));
  if (record) return !isUnfinished(record.metadata.state);
  return Date.now() - modified.getTime() > RECEIPTS_AFTER_MS && (await blobs.info(layout.receipt(job))) !== undefined;
}
