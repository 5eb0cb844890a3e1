import { attemptEach, InputError } from '../../core/errors.ts';
import type { Failure } from '../../documents/job.ts';
import type { Scoring, ScoringOptions } from '../../documents/scoring.ts';
import { pipelineName } from '../../spec/names.ts';
import { type BlobInfo, isFolder } from '../../store/blobs.ts';
import { noChampion, readReign, resolveVersion } from '../../store/champion.ts';
import { createDocument, writeDocument } from '../../store/documents.ts';
import { allJobs, isUnfinished, readJob, type ScoringJob, scoringJob, updateJob } from '../../store/jobs.ts';
import { digest, isClutter, type Job, jobId, layout } from '../../store/layout.ts';
import { readPipeline } from '../../store/pipelines.ts';
import type { App } from '../app.ts';

/** A dropped file that fails through no fault of its own is tried this often. */
const MOST_ATTEMPTS = 3;

export interface ScoringRequest extends Partial<Omit<ScoringOptions, 'filter'>> {
  container: string;
  blob: string;
  version?: number;
}

const jobOf = ({ pipeline, id }: Scoring): ScoringJob => scoringJob(pipeline, id);
export const summaryPath = (scoring: Scoring): string => `${layout.scoringResults(scoring)}summary.json`;

/** The id depends on the blob and its ETag alone, so every event for them leads to the same record. */
function draftFor(
  { path, etag, size, modified }: BlobInfo,
  trigger: Scoring['trigger'],
  ...distinctions: unknown[]
): Scoring {
  const [container, pipeline, ...name] = path.split('/');
  const id = jobId(modified, digest(path, etag, ...distinctions));
  const file = { container, name: name.join('/'), etag, size };
  return { pipeline, id, state: 'running', trigger, file, startedAt: new Date().toISOString(), attempts: 1 };
}

/** Gets an unfinished scoring going, or says in `results` that it waits for a champion. */
async function resumeScoring(app: App, scoring: Scoring): Promise<void> {
  if (!isUnfinished(scoring.state)) return;
  if (scoring.version !== undefined || (await readReign(app.blobs, scoring.pipeline)).champion !== null) {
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
  let scoring = await createDocument(app.blobs, layout.record(jobOf(draft)), draft);
  const retriable = ({ error, attempts }: Scoring): boolean => error?.kind === 'fault' && attempts < mostAttempts;
  if (retriable(scoring)) {
    scoring = await updateJob(app.blobs, jobOf(draft), (record) =>
      retriable(record)
        ? { ...draft, version: record.version, options: record.options, attempts: record.attempts + 1 }
        : record,
    );
  }
  app.log(`scoring=${scoring.id} blob=${JSON.stringify(layout.scoredFile(scoring))} is ${scoring.state}`);
  await resumeScoring(app, scoring);
  return scoring;
}

const isData = (blob: BlobInfo): boolean => !isClutter(blob.path) && !isFolder(blob);

/** Scores what a blob in `incoming` holds now; events come late, twice and out of order, so theirs is not trusted. */
export async function scoreDroppedFile(app: App, path: string): Promise<void> {
  const [container, pipeline, name] = path.split('/');
  if (container !== 'incoming' || !name || !pipelineName.safeParse(pipeline).success) {
    return app.warn(`Ignored ${JSON.stringify(path)}: files to score go in incoming/<pipeline>/.`);
  }
  const blob = await app.blobs.info(path);
  if (blob && isData(blob)) await claim(app, draftFor(blob, 'blob'), MOST_ATTEMPTS);
}

/** Starts what no event will: files that came before a champion or while the app was down, and broken-off scorings. */
export async function scoreBacklog(app: App, pipeline: string): Promise<void> {
  const { blobs } = app;
  if ((await readReign(blobs, pipeline)).champion === null) return;
  const jobs = await allJobs(blobs, pipeline, 'scorings');
  const settled = new Set(jobs.filter(({ failure }) => failure !== 'fault').map(({ id }) => id));
  async function* chores(): AsyncIterable<() => Promise<unknown>> {
    for (const { id } of jobs.filter(({ state }) => isUnfinished(state))) {
      yield async () => resumeScoring(app, await readJob(blobs, scoringJob(pipeline, id)));
    }
    for await (const blob of blobs.scan(layout.incoming(pipeline))) {
      const draft = draftFor(blob, 'blob');
      if (isData(blob) && !settled.has(draft.id)) yield () => claim(app, draft, MOST_ATTEMPTS);
    }
  }
  await attemptEach(chores(), (chore) => chore());
}

export async function scoreWaitingFiles(app: App, { job }: { job: Job }): Promise<null> {
  await scoreBacklog(app, job.pipeline);
  return null;
}

/** Asking again for the same file, version, options and spec gives the same scoring. */
export async function requestScoring(app: App, pipeline: string, request: ScoringRequest): Promise<Scoring> {
  const { container, blob: name, version: wanted, ...chosen } = request;
  const { spec } = await readPipeline(app.blobs, pipeline);
  const { version } = await resolveVersion(app.blobs, pipeline, wanted);
  const path = `${container}/${pipeline}/${name}`;
  const blob = await app.blobs.info(path);
  if (!blob) throw new InputError(`There is no blob ${path}. Upload it first.`, 'not-found');
  const options: ScoringOptions = { ...spec.scoring, explain: false, ...chosen };
  const draft = { ...draftFor(blob, 'request', version, options, spec), version, options };
  return claim(app, draft, Number.POSITIVE_INFINITY);
}

/** The summary announces the outcome to people, and then the record announces it to the app. */
export async function endScoring({ blobs }: App, job: ScoringJob, ending: Partial<Scoring>): Promise<void> {
  const record = await readJob(blobs, job);
  if (!isUnfinished(record.state)) return;
  const outputs = { summary: summaryPath(record), ...ending.outputs };
  const ended = { ...record, error: undefined, ...ending, outputs, finishedAt: new Date().toISOString() };
  await writeDocument(blobs, outputs.summary, ended);
  await updateJob(blobs, job, (current) => (isUnfinished(current.state) ? ended : current));
}

export async function closeScoring(app: App, { job, failure }: { job: ScoringJob; failure?: Failure }): Promise<null> {
  const scoring = await readJob(app.blobs, job);
  if (failure && isUnfinished(scoring.state)) {
    const path = layout.scoredFile(scoring);
    const changed = (await app.blobs.info(path))?.etag !== scoring.file.etag;
    const message = `${path} was overwritten or deleted before it was scored. New content gets a scoring of its own.`;
    await endScoring(
      app,
      job,
      changed ? { state: 'superseded', error: { kind: 'conflict', message } } : { state: 'failed', error: failure },
    );
    app.warn(`blob=${JSON.stringify(path)} was not scored: ${failure.message}`);
  }
  await app.blobs.removeAll(layout.scratch(job));
  return null;
}
