import { createCache } from '../../core/cache.ts';
import { InputError } from '../../core/errors.ts';
import type { DataFile, FileSet } from '../../documents/data-file.ts';
import type { Run } from '../../documents/run.ts';
import type { Blobs } from '../../store/blobs.ts';
import { type RunJob, readJob } from '../../store/jobs.ts';
import { Artifacts, layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { type PipelinePlan, planPipeline } from '../plan.ts';
import { defineStep, type Step } from '../tasks.ts';
import { inputsOf } from './inputs.ts';

/** What every task of a run starts from. */
export interface RunContext extends PipelinePlan {
  blobs: Blobs;
  job: RunJob;
  run: Run;
  /** Every file that the run reads, where its record has one entry for a folder or a table. */
  inputs: FileSet<DataFile>;
  scratch: string;
  artifacts: Artifacts;
  adviseOnLimit: App['adviseOnLimit'];
}

const CANCEL_NOTICED_MS = 1000;
const records = createCache<Run>(4, CANCEL_NOTICED_MS);

export function stopped({ run, state }: Run): InputError {
  return new InputError(`Run ${run} has stopped: it is ${state}.`, 'conflict');
}

export async function runContext(app: App, job: RunJob): Promise<RunContext> {
  const { blobs } = app;
  const run = await records.get(layout.record(job), () => readJob(blobs, job));
  if (run.state !== 'running') throw stopped(run);
  const plan = await planPipeline(run.spec);
  return {
    ...plan,
    blobs,
    job,
    run,
    inputs: await inputsOf(blobs, run),
    scratch: layout.scratch(job),
    artifacts: new Artifacts(run),
    adviseOnLimit: (remedy) => app.adviseOnLimit(remedy),
  };
}

export function trainingStep<Result extends object, Reply = null>(
  name: string,
  work: (context: RunContext, index: number, round: number) => Promise<Result>,
  reply?: (result: Result) => Reply,
): Step<RunJob, Result, Reply> {
  return defineStep(
    name,
    async (app, job: RunJob, index, round) => work(await runContext(app, job), index, round),
    reply,
  );
}
