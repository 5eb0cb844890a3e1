// How scorings begin: from a dropped file, on request, or out of a backlog.
import { attemptEach, InputError } from '../../core/errors.ts';
import type { Failure } from '../../documents/job.ts';
import type { Scoring, ScoringOptions } from '../../documents/scoring.ts';
import { isClutter, isEmptyPart } from '../../lake/clutter.ts';
import { tableShownBy } from '../../lake/table-formats.ts';
import { pipelineName } from '../../spec/names.ts';
import { type BlobInfo, isFolder } from '../../store/blobs.ts';
import { noChampion, readChampion, resolveVersion } from '../../store/champion.ts';
import { createDocument, writeDocument } from '../../store/documents.ts';
import { allJobs, isUnfinished, readJob, scoringJob, updateJob } from '../../store/jobs.ts';
import { digest, type Job, jobId, layout } from '../../store/layout.ts';
import { markPending, wasHandled } from '../../store/pending.ts';
import { readPipeline } from '../../store/pipelines.ts';
import type { App } from '../app.ts';
import { pinPath } from '../lake/places.ts';
import { settleJob } from '../upkeep/settle.ts';
import { scoreAtOnce } from './at-once.ts';
import { jobOf, summaryPath } from './ending.ts';
import { isSmall, placeOf } from './place.ts';

/** A dropped file that fails through no fault of its own is tried this often. */
const MOST_ATTEMPTS = 3;
/** Some writers commit an empty blob first, and its content only when they have it all. */
const EMPTY_WHILE_WRITTEN_MS = 60 * 60_000;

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

/** A file that stays empty is reported in the end. */
export function isData(blob: BlobInfo): boolean {
  const { path, size, modified } = blob;
  const isOfTable = tableShownBy(path) !== undefined || /\/deletion_vector_[^/]*\.bin$/.test(path);
  if (isClutter(path) || isFolder(blob) || isOfTable || isEmptyPart({ name: path, size })) return false;
  return size > 0 || Date.now() - modified.getTime() > EMPTY_WHILE_WRITTEN_MS;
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

/** Claims a scoring. The claim is a record that recovery can see, so a crash right after it loses nothing. */
async function claim(app: App, draft: Scoring, mostAttempts: number): Promise<Scoring> {
  await markPending(app.blobs, jobOf(draft));
  const scoring = await createDocument(app.blobs, layout.record(jobOf(draft)), draft);
  const retriable = ({ error, attempts }: Scoring): boolean => error?.kind === 'fault' && attempts < mostAttempts;
  if (!retriable(scoring)) return scoring;
  await markPending(app.blobs, jobOf(draft), scoring.attempts + 1);
  return updateJob(app.blobs, jobOf(draft), (record) =>
    retriable(record)
      ? { ...draft, version: record.version, options: record.options, attempts: record.attempts + 1 }
      : record,
  );
}

/** Whoever first claims a small file scores it, so that it never waits in Durable's one queue behind a sweep. */
async function start(app: App, draft: Scoring, mostAttempts: number): Promise<Scoring> {
  const scoring = await claim(app, draft, mostAttempts);
  if (!isUnfinished(scoring.state)) await settleJob(app, jobOf(scoring), scoring);
  const mayScore = scoring === draft && scoring.version !== undefined && isSmall(scoring);
  if (!(await scoreAtOnce(app, scoring, mayScore))) await resumeScoring(app, scoring);
  return scoring;
}

/** Scores what a blob in `incoming` holds now; events come late, twice and out of order, so theirs is not trusted. */
export async function scoreDroppedFile(app: App, path: string): Promise<void> {
  const [container, pipeline, name] = path.split('/');
  if (container !== 'incoming' || !name || !pipelineName.safeParse(pipeline).success) {
    return app.warn(`Ignored ${JSON.stringify(path)}: files to score go in incoming/<pipeline>/.`);
  }
  const blob = await app.blobs.info(path);
  if (!blob || !isData(blob)) return;
  const draft = droppedDraft(blob);
  if (await wasHandled(app.blobs, jobOf(draft), blob.modified)) return;
  const { champion } = await readChampion(app.blobs, pipeline);
  await start(app, { ...draft, version: champion ?? undefined }, MOST_ATTEMPTS);
}

/** Starts what no event will: files that came before a champion or while the app was down, and broken-off scorings. */
export async function scoreBacklog(app: App, pipeline: string): Promise<void> {
  const { blobs } = app;
  if ((await readChampion(blobs, pipeline)).champion === null) return;
  const jobs = await allJobs(blobs, pipeline, 'scorings');
  const settled = new Set(jobs.filter(({ failure }) => failure !== 'fault').map(({ id }) => id));
  async function* chores(): AsyncIterable<() => Promise<unknown>> {
    for (const { id } of jobs.filter(({ state }) => isUnfinished(state))) {
      yield async () => resumeScoring(app, await readJob(blobs, scoringJob(pipeline, id)));
    }
    for await (const blob of blobs.scan(layout.incoming(pipeline))) {
      const draft = droppedDraft(blob);
      if (isData(blob) && !settled.has(draft.id))
        yield async () => resumeScoring(app, await claim(app, draft, MOST_ATTEMPTS));
    }
  }
  await attemptEach(chores(), (chore) => chore());
}

export async function scoreWaitingFiles(app: App, { job }: { job: Job }): Promise<null> {
  await scoreBacklog(app, job.pipeline);
  return null;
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
  const { modified, ...pin } = await pinPath(app.blobs, placeOf({ pipeline, file: where }), blob);
  const options: ScoringOptions = { ...spec.scoring, explain: false, ...chosen };
  const draft = draftFor({ pipeline, file: { ...where, ...pin }, modified }, 'request', version, options, spec);
  return start(app, { ...draft, version, options }, Number.POSITIVE_INFINITY);
}
