// How scorings begin: from a dropped file, on request, or anew after a failure.

import { InputError } from '../../core/errors.ts';
import type { Failure } from '../../documents/job.ts';
import type { Scoring, ScoringOptions } from '../../documents/scoring.ts';
import type { BlobInfo } from '../../store/blobs.ts';
import { noChampion, readChampion, resolveVersion } from '../../store/champion.ts';
import { createDocument, writeDocument } from '../../store/documents.ts';
import { isUnfinished, updateJob, willBeRetried } from '../../store/jobs.ts';
import { digest, jobId, layout } from '../../store/layout.ts';
import { clearPending, markPending, reopenJob, wasHandled } from '../../store/pending.ts';
import { readPipeline } from '../../store/pipelines.ts';
import type { App } from '../app.ts';
import { droppedAt } from '../dropped.ts';
import { pinPath } from '../lake/places.ts';
import { scoreAtOnce } from './at-once.ts';
import { jobOf, summaryPath } from './ending.ts';
import { isSmall, placeOfFile } from './place.ts';

const mendable: (Failure['kind'] | undefined)[] = ['fault', 'conflict', 'not-found'];

export interface ScoringRequest extends Partial<Pick<ScoringOptions, 'models' | 'format' | 'explain'>> {
  container: string;
  source?: string;
  /** Without it, the whole source. */
  blob?: string;
  version?: number;
}

/** The id depends on the file and its ETag alone, so every event for them leads to the same record. */
function draftFor(
  { pipeline, file, modified }: Pick<Scoring, 'pipeline' | 'file'> & { modified: Date },
  trigger: Scoring['trigger'],
  ...distinctions: unknown[]
): Scoring {
  const id = jobId(modified, digest(`${file.container}/${pipeline}/${file.name}`, file.etag, ...distinctions));
  return { pipeline, id, state: 'running', trigger, file, startedAt: new Date().toISOString(), attempts: 1 };
}

export function droppedDraft({ path, etag, size, modified }: BlobInfo): Scoring {
  const [container, pipeline, ...name] = path.split('/');
  return draftFor({ pipeline, file: { container, name: name.join('/'), etag, size }, modified }, 'blob');
}

/** Gets an unfinished scoring going, or says in `results` that it waits for a champion. Safe while it is under way. */
export async function resumeScoring(app: App, scoring: Scoring): Promise<void> {
  if (!isUnfinished(scoring.state)) return;
  if (scoring.version !== undefined || (await readChampion(app.blobs, scoring.pipeline)).champion !== null) {
    return app.orchestrations.ensure(jobOf(scoring));
  }
  const error: Failure = {
    kind: 'conflict',
    message: `${noChampion(scoring.pipeline).message} This file will then be scored.`,
  };
  const waiting = await updateJob(app.blobs, jobOf(scoring), (record) =>
    record.state === 'running' && record.version === undefined ? { ...record, state: 'waiting', error } : record,
  );
  if (waiting.state === 'waiting') await writeDocument(app.blobs, summaryPath(waiting), waiting, { over: null });
}

/** Gives an ended scoring its next attempt, unless someone else has. `pins` are the version and options to keep. */
async function reopen({ blobs }: App, ended: Scoring, pins: Pick<Scoring, 'version' | 'options'>): Promise<Scoring> {
  const { pipeline, id, trigger, file } = ended;
  const [attempts, startedAt] = [ended.attempts + 1, new Date().toISOString()];
  const { version, options } = pins;
  const next: Scoring = { pipeline, id, state: 'running', trigger, file, startedAt, attempts, version, options };
  const scoring = await reopenJob(blobs, jobOf(ended), next);
  if (scoring === next) await blobs.remove(summaryPath(ended));
  return scoring;
}

/** A fault changes nothing about a scoring. After any other failure, a dropped file gets the champion of today. */
export async function retryScoring(app: App, ended: Scoring): Promise<Scoring> {
  const scoring = await reopen(app, ended, ended.trigger === 'request' || willBeRetried(ended) ? ended : {});
  await resumeScoring(app, scoring);
  return scoring;
}

/** Claims a scoring. The claim is a record that recovery can see, so a crash right after it loses nothing. */
async function claim(app: App, draft: Scoring): Promise<Scoring> {
  const marked = await markPending(app.blobs, jobOf(draft));
  const scoring = await createDocument(app.blobs, layout.record(jobOf(draft)), draft);
  if (isUnfinished(scoring.state)) return scoring;
  if (marked) await clearPending(app.blobs, jobOf(draft));
  // The same input would be refused again, but what was missing or at fault may have been mended.
  const askedAgain =
    draft.trigger === 'request' && scoring.state === 'failed' && mendable.includes(scoring.error?.kind);
  return askedAgain ? reopen(app, scoring, scoring) : scoring;
}

/** Whoever first claims a small file scores it, so that it never waits in Durable's one queue behind a sweep. */
async function start(app: App, draft: Scoring): Promise<Scoring> {
  const scoring = await claim(app, draft);
  const mayScore = scoring === draft && scoring.version !== undefined && isSmall(scoring);
  if (await scoreAtOnce(app, scoring, mayScore)) return scoring;
  await resumeScoring(app, scoring).catch(async (error: unknown) => {
    if (await app.blobs.info(layout.record(jobOf(scoring)))) throw error;
    // Its pipeline was deleted meanwhile, and the deletion waits for the marker.
    await clearPending(app.blobs, jobOf(scoring), scoring.attempts);
  });
  return scoring;
}

export async function scoreDroppedFile(app: App, path: string): Promise<void> {
  const blob = await droppedAt(app, 'incoming', path);
  if (!blob) return;
  const draft = droppedDraft(blob);
  if (await wasHandled(app.blobs, jobOf(draft), blob.modified)) return;
  const { champion } = await readChampion(app.blobs, draft.pipeline);
  await start(app, { ...draft, version: champion ?? undefined });
}

/** Starts the scoring of a dropped file whose event never came. */
export async function adoptDroppedFile(app: App, blob: BlobInfo): Promise<void> {
  const draft = droppedDraft(blob);
  // Its event may have come just now, and then its trigger is scoring it.
  if ((await claim(app, draft)) === draft) await resumeScoring(app, draft);
}

/**
 * Asking again for the same file, version, options and spec gives the same scoring. It answers with the record as it
 * was claimed, so a first request is told to poll even if its small file is scored by then.
 */
export async function requestScoring(app: App, pipeline: string, request: ScoringRequest): Promise<Scoring> {
  const { container, source, blob = '', version: wanted, ...chosen } = request;
  if (!blob && !source) throw new InputError('blob: this key is required.');
  const { spec } = await readPipeline(app.blobs, pipeline);
  const { version } = await resolveVersion(app.blobs, pipeline, wanted);
  const where = source ? { container: `source:${source}`, source } : { container };
  const { modified, ...pin } = await pinPath(app.blobs, placeOfFile({ pipeline, file: where }), blob);
  const options: ScoringOptions = { ...spec.scoring, explain: false, ...chosen };
  const draft = draftFor({ pipeline, file: { ...where, ...pin }, modified }, 'request', version, options, spec);
  return start(app, { ...draft, version, options });
}
