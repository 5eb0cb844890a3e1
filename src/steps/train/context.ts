import { createCache } from '../../core/cache.ts';
import { InputError } from '../../core/errors.ts';
import type { Run } from '../../documents/run.ts';
import type { Blobs } from '../../store/blobs.ts';
import { type RunJob, readJob } from '../../store/jobs.ts';
import { Artifacts, layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { type PipelinePlan, planPipeline } from '../plan.ts';
import { defineStep, type Step } from '../tasks.ts';

/** What every task of a run starts from. */
export interface RunContext extends PipelinePlan {
  blobs: Blobs;
  job: RunJob;
  run: Run;
  scratch: string;
  artifacts: Artifacts;
}

const CANCEL_NOTICED_MS = 1000;
const records = createCache<Run>(4, CANCEL_NOTICED_MS);

export function stopped({ run, state }: Run): InputError {
  return new InputError(`Run ${run} has stopped: it is ${state}.`, 'conflict');
}

export async function runContext({ blobs }: App, job: RunJob): Promise<RunContext> {
  const run = await records.get(layout.record(job), () => readJob(blobs, job));
  if (run.state !== 'running') throw stopped(run);
  const plan = await planPipeline(run.spec);
  return { ...plan, blobs, job, run, scratch: layout.scratch(job), artifacts: new Artifacts(run) };
}

export function trainingStep<Result extends object, Reply = null>(
  name: string,
  work: (context: RunContext, index: number) => Promise<Result>,
  reply?: (result: Result) => Reply,
): Step<RunJob, Result, Reply> {
  return defineStep(name, async (app, job: RunJob, index) => work(await runContext(app, job), index), reply);
}
