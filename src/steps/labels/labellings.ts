// How labellings begin, from a dropped file or on request, and how they end.

import { randomUUID } from 'node:crypto';
import { InputError } from '../../core/errors.ts';
import type { Failure } from '../../documents/job.ts';
import type { Labelling } from '../../documents/labels.ts';
import type { Spec } from '../../spec/schema.ts';
import type { BlobInfo, Blobs } from '../../store/blobs.ts';
import { resolveVersion } from '../../store/champion.ts';
import { createDocument, writeDocument } from '../../store/documents.ts';
import { findJob, type LabellingJob, labellingJob, updateJob } from '../../store/jobs.ts';
import { digest, jobId, layout } from '../../store/layout.ts';
import { markPending, wasHandled } from '../../store/pending.ts';
import { readPipeline } from '../../store/pipelines.ts';
import type { App } from '../app.ts';
import { droppedAt } from '../dropped.ts';
import { raiseAlarm } from '../events/alarm.ts';
import { settleJob } from '../upkeep/settle.ts';

const jobOf = ({ pipeline, id }: Labelling): LabellingJob => labellingJob(pipeline, id);

export async function keyedSpec(blobs: Blobs, pipeline: string): Promise<Spec> {
  const { spec } = await readPipeline(blobs, pipeline);
  if (spec.scoring.key) return spec;
  const remedy =
    'Name the columns that identify a row there, and labels can be matched with what is scored from then on.';
  throw new InputError(`Pipeline "${pipeline}" has no scoring.key. ${remedy}`, 'conflict');
}

function draftFor({ path, etag, size }: BlobInfo, trigger: Labelling['trigger'], id: string, sent: Date): Labelling {
  const [container, pipeline, ...name] = path.split('/');
  // To the second, as storage gives a blob's time, so that a dropped file and a request can be put in order.
  const sentAt = new Date(1000 * Math.floor(sent.getTime() / 1000)).toISOString();
  const file = { container, name: name.join('/'), etag, size };
  return { pipeline, id, state: 'running', trigger, file, sentAt, startedAt: new Date().toISOString(), attempts: 1 };
}

/** The id depends on the blob and its ETag alone, so every event for them leads to the same record. */
export function droppedLabelling(blob: BlobInfo): Labelling {
  return draftFor(blob, 'blob', jobId(blob.modified, digest(blob.path, blob.etag)), blob.modified);
}

/** The record comes first, so that recovery can finish what a crash interrupts. */
async function start(app: App, draft: Labelling): Promise<Labelling> {
  const job = jobOf(draft);
  await markPending(app.blobs, job);
  const labelling = await createDocument(app.blobs, layout.record(job), draft);
  if (labelling.state === 'running') await app.orchestrations.ensure(job);
  else await settleLabelling(app, labelling);
  return labelling;
}

export async function labelDroppedFile(app: App, path: string): Promise<void> {
  const blob = await droppedAt(app, 'labels', path);
  if (!blob) return;
  const draft = droppedLabelling(blob);
  if (!(await wasHandled(app.blobs, jobOf(draft), blob.modified))) await start(app, draft);
}

/** Each request is a labelling of its own, since more may have been scored since the last. */
export async function requestLabelling(
  app: App,
  pipeline: string,
  request: { container: string; blob: string },
): Promise<Labelling> {
  await keyedSpec(app.blobs, pipeline);
  await resolveVersion(app.blobs, pipeline);
  const path = `${request.container}/${pipeline}/${request.blob}`;
  const blob = await app.blobs.info(path);
  if (!blob) throw new InputError(`There is no blob ${path}. Upload it first.`, 'not-found');
  const now = new Date();
  return start(app, draftFor(blob, 'request', jobId(now, digest(randomUUID())), now));
}

/** The summary announces the outcome to people, and then the record announces it to the app. */
export function endLabelling({ blobs }: App, labelling: Labelling, ending: Partial<Labelling>): Promise<Labelling> {
  const summary = `${layout.labellingResults(labelling.pipeline, labelling.id)}summary.json`;
  return updateJob(blobs, jobOf(labelling), async (record) => {
    if (record.state !== 'running') return record;
    const ended = {
      ...record,
      error: undefined,
      ...ending,
      outputs: { summary },
      finishedAt: new Date().toISOString(),
    };
    await writeDocument(blobs, summary, ended);
    return ended;
  });
}

/** Announces how a labelling ended, and then lets `recover` forget it. */
async function settleLabelling(app: App, labelling: Labelling): Promise<void> {
  const { pipeline, id, measured = [], startedAt, finishedAt: time = startedAt } = labelling;
  for (const { version, target, metric, fall } of measured) {
    const fact = { pipeline, key: `${id} ${version} ${target}`, time };
    if (fall) await raiseAlarm(app, { ...fact, type: 'performance.fell', data: { version, target, metric, ...fall } });
  }
  await settleJob(app, jobOf(labelling), labelling);
}

async function failLabelling(app: App, labelling: Labelling, failure: Failure): Promise<Labelling> {
  const path = layout.jobFile(labelling);
  if ((await app.blobs.info(path))?.etag === labelling.file.etag)
    return endLabelling(app, labelling, { state: 'failed', error: failure });
  const message = `${path} was overwritten or deleted before it was read. New content gets a labelling of its own.`;
  return endLabelling(app, labelling, { state: 'superseded', error: { kind: 'conflict', message } });
}

export async function closeLabelling(
  app: App,
  { job, failure }: { job: LabellingJob; failure?: Failure },
): Promise<null> {
  const found = await findJob(app.blobs, job);
  const ended = found?.state === 'running' && failure ? await failLabelling(app, found, failure) : found;
  await app.blobs.removeAll(layout.scratch(job));
  if (ended && ended.state !== 'running') await settleLabelling(app, ended);
  return null;
}
