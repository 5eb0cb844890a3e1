import pMap from 'p-map';
import type { ByteSource, InputFile, Scratch } from '../data/contract.ts';
import type { PinnedFile } from '../documents/data-file.ts';
import type { Progress } from '../documents/job.ts';
import { type Blobs, PARALLEL_REQUESTS } from '../store/blobs.ts';
import { createDocument, findDocument, readDocument } from '../store/documents.ts';
import { type Job, layout } from '../store/layout.ts';
import type { App } from './app.ts';

/** One of a step's tasks. What the index means is written in an earlier step's result. */
export interface Task<J extends Job = Job> {
  job: J;
  index: number;
  /** Tells the passes of a step that a job runs more than once. */
  round?: number;
}

export interface Step<J extends Job, Result, Reply> {
  run(app: App, task: Task<J>): Promise<Reply>;
  result(blobs: Blobs, job: J, index?: number, round?: number): Promise<Result>;
  results(blobs: Blobs, job: J, count: number, round?: number): Promise<Result[]>;
}

/** The first release kept results of another shape directly in scratch, and its jobs may be resumed by this one. */
const resultsFolder = (job: Job, step: string, round = 0): string => `${layout.scratch(job)}tasks/${step}/${round}/`;

/**
 * A step whose tasks each leave a result in scratch, written once and after all else. So a repeated task, or a job
 * that starts over, skips finished work. Only `reply` goes into the orchestration's history.
 */
export function defineStep<J extends Job, Result extends object, Reply = null>(
  name: string,
  work: (app: App, job: J, index: number, round: number) => Promise<Result>,
  reply?: (result: Result) => Reply,
): Step<J, Result, Reply> {
  const path = (job: Job, index: number, round?: number): string => `${resultsFolder(job, name, round)}${index}.json`;
  const result: Step<J, Result, Reply>['result'] = (blobs, job, index = 0, round) =>
    readDocument<Result>(blobs, path(job, index, round));
  return {
    async run(app, { job, index, round = 0 }) {
      const done =
        (await findDocument<Result>(app.blobs, path(job, index, round))) ??
        (await createDocument(app.blobs, path(job, index, round), await work(app, job, index, round)));
      return reply ? reply(done) : (null as Reply);
    },
    result,
    results: (blobs, job, count, round) =>
      pMap(Array(count).keys(), (index) => result(blobs, job, index, round), { concurrency: PARALLEL_REQUESTS }),
  };
}

export async function progressOf({ blobs, orchestrations }: App, job: Job): Promise<Progress> {
  const { position } = await orchestrations.inspect(job);
  if (!position) return { stage: 'queued', progress: { done: 0, total: 1 } };
  const { stage, activity, total, round } = position;
  const done = total > 1 ? (await blobs.list(resultsFolder(job, activity, round))).length : 0;
  return { stage, progress: { done, total } };
}

/** A blob as it was at one ETag. */
export function blobSource(blobs: Blobs, path: string, { name, etag, size }: PinnedFile): ByteSource {
  return { name, size, stream: (start, end) => blobs.stream(path, etag, start, end) };
}

export function blobScratch(blobs: Blobs, folder: string): Scratch {
  return {
    put: async (name, bytes) => void (await blobs.write(folder + name, bytes)),
    get: (name) => blobs.read(folder + name),
    find: async (name) => (await blobs.readIfThere(folder + name))?.bytes,
  };
}

export function inputFile(blobs: Blobs, source: ByteSource, scratchFolder: string): InputFile {
  return { source, scratch: blobScratch(blobs, scratchFolder) };
}
