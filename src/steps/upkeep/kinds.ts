// What upkeep needs to know of each kind of job.

import type { Failure } from '../../documents/job.ts';
import type { BlobInfo, Blobs } from '../../store/blobs.ts';
import { type LabellingJob, labellingJob, readJob, runJob, type ScoringJob, scoringJob } from '../../store/jobs.ts';
import { type Job, layout } from '../../store/layout.ts';
import { reopenJob } from '../../store/pending.ts';
import type { App } from '../app.ts';
import { isData } from '../dropped.ts';
import { closeLabelling, droppedLabelling, labelDroppedFile } from '../labels/labellings.ts';
import { closeRun } from '../runs.ts';
import { scoreAtOnce } from '../score/at-once.ts';
import { closeScoring, jobOf } from '../score/ending.ts';
import { adoptDroppedFile, droppedDraft, resumeScoring, retryScoring } from '../score/scorings.ts';

interface JobKind {
  /** Starts an unfinished job's orchestration. */
  resume(app: App, job: Job): Promise<unknown>;
  /** Starts a failed job's next attempt. */
  retry?(app: App, job: Job): Promise<unknown>;
  /** Ends the job with `failure` if it is unfinished, announces it, and clears up. */
  close(app: App, job: Job, failure?: Failure): Promise<unknown>;
  resultsFolder(blobs: Blobs, job: Job): Promise<string>;
}

const asScoring = ({ pipeline, id }: Job): ScoringJob => scoringJob(pipeline, id);
const asLabelling = ({ pipeline, id }: Job): LabellingJob => labellingJob(pipeline, id);

export const jobKinds: Record<Job['kind'], JobKind> = {
  runs: {
    resume: (app, job) => app.orchestrations.ensure(job),
    close: (app, { pipeline, id }, failure) => closeRun(app, { job: runJob(pipeline, id), failure }),
    resultsFolder: async (_blobs, { pipeline, id }) => layout.runResults(pipeline, id),
  },
  scorings: {
    async resume(app, job) {
      const scoring = await readJob(app.blobs, asScoring(job));
      if (!(await scoreAtOnce(app, scoring, false))) await resumeScoring(app, scoring);
    },
    retry: async (app, job) => retryScoring(app, await readJob(app.blobs, asScoring(job))),
    close: (app, job, failure) => closeScoring(app, { job: asScoring(job), failure }),
    resultsFolder: async (blobs, job) => layout.scoringResults(await readJob(blobs, asScoring(job))),
  },
  labellings: {
    resume: (app, job) => app.orchestrations.ensure(job),
    async retry(app, job) {
      const { error, finishedAt, outputs, ...ended } = await readJob(app.blobs, asLabelling(job));
      await reopenJob(app.blobs, asLabelling(job), { ...ended, state: 'running', attempts: ended.attempts + 1 });
      await app.orchestrations.ensure(job);
    },
    close: (app, job, failure) => closeLabelling(app, { job: asLabelling(job), failure }),
    resultsFolder: async (_blobs, { pipeline, id }) => layout.labellingResults(pipeline, id),
  },
};

export const kindsOfJob = Object.keys(jobKinds) as Job['kind'][];

/** A folder in which each new file starts a job. */
export interface DropFolder {
  kind: Job['kind'];
  path(pipeline: string): string;
  /** Undefined for a blob that is not data. */
  jobFor(blob: BlobInfo): Job | undefined;
  start(app: App, blob: BlobInfo): Promise<unknown>;
}

export const dropFolders: DropFolder[] = [
  {
    kind: 'scorings',
    path: layout.incoming,
    jobFor: (blob) => (isData(blob) ? jobOf(droppedDraft(blob)) : undefined),
    start: adoptDroppedFile,
  },
  {
    kind: 'labellings',
    path: layout.labels,
    jobFor(blob) {
      const { pipeline, id } = droppedLabelling(blob);
      return isData(blob) ? labellingJob(pipeline, id) : undefined;
    },
    start: (app, { path }) => labelDroppedFile(app, path),
  },
];
