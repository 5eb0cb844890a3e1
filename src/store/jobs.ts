import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import type { Failure } from '../documents/job.ts';
import type { Run } from '../documents/run.ts';
import type { Scoring } from '../documents/scoring.ts';
import { type Blobs, PARALLEL_REQUESTS } from './blobs.ts';
import { findDocument, updateDocument } from './documents.ts';
import { type Job, layout } from './layout.ts';

type RecordOf<J extends Job> = J['kind'] extends 'runs' ? Run : Scoring;
export type RunJob = Job & { kind: 'runs' };
export type ScoringJob = Job & { kind: 'scorings' };

export const runJob = (pipeline: string, id: string): RunJob => ({ kind: 'runs', pipeline, id });
export const scoringJob = (pipeline: string, id: string): ScoringJob => ({ kind: 'scorings', pipeline, id });

export interface PageRequest {
  limit: number;
  /** The `next` of the page before. */
  after?: string;
}

export interface Page<T> {
  items: T[];
  next: string | null;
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

export async function readJob<J extends Job>(blobs: Blobs, job: J): Promise<RecordOf<J>> {
  const record = await findDocument<RecordOf<J>>(blobs, layout.record(job));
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
export interface ListedJob {
  id: string;
  state: string;
  failure?: string;
}

async function* scanJobs(
  blobs: Blobs,
  pipeline: string,
  kind: Job['kind'],
  pageSize?: number,
): AsyncIterable<ListedJob> {
  const folder = layout.records(pipeline, kind);
  for await (const { path, metadata } of blobs.scan(folder, pageSize)) {
    yield { id: path.slice(folder.length, -'.json'.length), state: metadata.state, failure: metadata.failure };
  }
}

/** Newest first. */
export async function allJobs(blobs: Blobs, pipeline: string, kind: Job['kind']): Promise<ListedJob[]> {
  const jobs: ListedJob[] = [];
  for await (const job of scanJobs(blobs, pipeline, kind)) jobs.push(job);
  return jobs;
}

export async function listJobs<K extends Job['kind']>(
  blobs: Blobs,
  pipeline: string,
  kind: K,
  { limit, after }: PageRequest,
): Promise<Page<RecordOf<Job & { kind: K }>>> {
  const ids: string[] = [];
  for await (const { id } of scanJobs(blobs, pipeline, kind, after ? undefined : limit + 1)) {
    if (after && id <= after) continue;
    if (ids.push(id) > limit) break;
  }
  const read = (id: string): Promise<RecordOf<Job & { kind: K }>> =>
    readJob<Job & { kind: K }>(blobs, { kind, pipeline, id });
  const items = await pMap(ids.slice(0, limit), read, { concurrency: PARALLEL_REQUESTS });
  return { items, next: ids.length > limit ? ids[limit - 1] : null };
}
