import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import type { Failure } from '../documents/job.ts';
import type { Labelling } from '../documents/labels.ts';
import type { Run } from '../documents/run.ts';
import type { Scoring } from '../documents/scoring.ts';
import { type Blobs, PARALLEL_REQUESTS } from './blobs.ts';
import { DamagedError, findDocument, updateDocument } from './documents.ts';
import { type Job, layout } from './layout.ts';

export type RecordOf<J extends Job> = { runs: Run; scorings: Scoring; labellings: Labelling }[J['kind']];
export type RunJob = Job & { kind: 'runs' };
export type ScoringJob = Job & { kind: 'scorings' };
export type LabellingJob = Job & { kind: 'labellings' };

export const runJob = (pipeline: string, id: string): RunJob => ({ kind: 'runs', pipeline, id });
export const scoringJob = (pipeline: string, id: string): ScoringJob => ({ kind: 'scorings', pipeline, id });
export const labellingJob = (pipeline: string, id: string): LabellingJob => ({ kind: 'labellings', pipeline, id });

export interface PageRequest {
  limit: number;
  /** The `next` of the page before. */
  after?: string;
}

export interface JobsRequest extends PageRequest {
  state?: string;
}

export interface Page<T> {
  items: T[];
  next: string | null;
  /** Why some of the page's documents are left out. */
  unreadable?: string[];
}

/** One document that cannot be read does not hide the others. */
export async function readPage<Key, T>(
  keys: Key[],
  limit: number,
  read: (key: Key) => Promise<T | undefined>,
): Promise<Page<T>> {
  const unreadable: string[] = [];
  const readOrReport = (key: Key): Promise<T | undefined> =>
    read(key).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      unreadable.push(error.message);
      return undefined;
    });
  const found = await pMap(keys.slice(0, limit), readOrReport, { concurrency: PARALLEL_REQUESTS });
  const next = keys.length > limit ? String(keys[limit - 1]) : null;
  return { items: found.filter((item) => item !== undefined), next, ...(unreadable.length > 0 && { unreadable }) };
}

export function isUnfinished(state: string | undefined): boolean {
  return state === 'running' || state === 'waiting';
}

/** A dropped file that fails through no fault of its own is tried this often. */
const MOST_ATTEMPTS = 3;

export function willBeRetried(record: { trigger: string; attempts?: number; error?: Failure }): boolean {
  return record.trigger === 'blob' && record.error?.kind === 'fault' && (record.attempts ?? 1) < MOST_ATTEMPTS;
}

function noSuchJob({ kind, pipeline, id }: Job): InputError {
  return new InputError(`Pipeline "${pipeline}" has no "${id}" among its ${kind}. List them to find it.`, 'not-found');
}

export async function findJob<J extends Job>(blobs: Blobs, job: J): Promise<RecordOf<J> | undefined> {
  const record = await findDocument<RecordOf<J>>(blobs, layout.record(job));
  if (record && !(record.state && record.startedAt)) throw new DamagedError(layout.record(job));
  return record;
}

export async function readJob<J extends Job>(blobs: Blobs, job: J): Promise<RecordOf<J>> {
  const record = await findJob(blobs, job);
  if (!record) throw noSuchJob(job);
  return record;
}

export function updateJob<J extends Job>(
  blobs: Blobs,
  job: J,
  change: (record: RecordOf<J>) => RecordOf<J> | Promise<RecordOf<J>>,
): Promise<RecordOf<J>> {
  return updateDocument<RecordOf<J>>(blobs, layout.record(job), (record) => {
    if (!record) throw noSuchJob(job);
    return change(record);
  });
}

/** What a listing alone says of a job. */
export interface ListedJob<J extends Job = Job> {
  job: J;
  id: string;
  state: string;
  failure?: string;
  modified: Date;
}

const FEW_JOBS = 10;

/** Newest first. The first request is for `firstPage` of them, since most callers stop early. */
async function* scanJobs<K extends Job['kind']>(
  blobs: Blobs,
  pipeline: string,
  kind: K,
  firstPage?: number,
): AsyncIterable<ListedJob<Job & { kind: K }>> {
  const folder = layout.records(pipeline, kind);
  let cursor: string | undefined;
  do {
    const page = await blobs.page(folder, cursor ? { cursor } : { size: firstPage });
    for (const { path, metadata, modified } of page.blobs) {
      const id = path.slice(folder.length, -'.json'.length);
      yield { job: { kind, pipeline, id }, id, state: metadata.state, failure: metadata.failure, modified };
    }
    cursor = page.next;
  } while (cursor);
}

export async function allJobs(blobs: Blobs, pipeline: string, kind: Job['kind']): Promise<ListedJob[]> {
  const jobs: ListedJob[] = [];
  for await (const job of scanJobs(blobs, pipeline, kind)) jobs.push(job);
  return jobs;
}

/** Those of the last few that have not ended. */
export async function newestJobs(blobs: Blobs, pipeline: string, kind: Job['kind']): Promise<ListedJob[]> {
  const jobs: ListedJob[] = [];
  for await (const job of scanJobs(blobs, pipeline, kind, FEW_JOBS)) if (jobs.push(job) === FEW_JOBS) break;
  return jobs.filter(({ state }) => isUnfinished(state));
}

/** The latest run that had its say, by succeeding or by refusing its input. */
export async function latestConclusiveRun(blobs: Blobs, pipeline: string): Promise<RunJob | undefined> {
  for await (const { job, state, failure } of scanJobs(blobs, pipeline, 'runs', FEW_JOBS)) {
    if (state !== 'cancelled' && failure !== 'fault') return job;
  }
  return undefined;
}

export async function listJobs<K extends Job['kind']>(
  blobs: Blobs,
  pipeline: string,
  kind: K,
  { limit, after, state }: JobsRequest,
): Promise<Page<RecordOf<Job & { kind: K }>>> {
  const ids: string[] = [];
  for await (const listed of scanJobs(blobs, pipeline, kind, after || state ? undefined : limit + 1)) {
    if ((after && listed.id <= after) || (state && listed.state !== state)) continue;
    if (ids.push(listed.id) > limit) break;
  }
  const page = await readPage(ids, limit, (id) => findJob<Job & { kind: K }>(blobs, { kind, pipeline, id }));
  // A job may have moved on since it was listed.
  return { ...page, items: page.items.filter((record) => !state || record.state === state) };
}
