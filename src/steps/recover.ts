import { attemptEach } from '../core/errors.ts';
import type { Failure } from '../documents/job.ts';
import { allJobs, isUnfinished, runJob } from '../store/jobs.ts';
import { layout } from '../store/layout.ts';
import type { App } from './app.ts';
import { clearRun, endRun } from './runs.ts';
import { scoreBacklog } from './score/scorings.ts';

const abandoned: Failure = {
  kind: 'fault',
  message: 'The orchestration was terminated or failed before it could close the run. Start another run.',
};

/** Restarts the runs that have no orchestration and fails those whose own has ended. Answers how many go on. */
export async function recoverRuns(app: App, pipeline: string): Promise<number> {
  let running = 0;
  const unfinished = (await allJobs(app.blobs, pipeline, 'runs')).filter(({ state }) => isUnfinished(state));
  await attemptEach(unfinished, async ({ id }) => {
    const job = runJob(pipeline, id);
    const orchestration = await app.orchestrations.inspect(job);
    if (orchestration.state === 'ended') await endRun(app, job, { error: abandoned });
    else running++;
    if (orchestration.state === 'missing') await app.orchestrations.ensure(job);
  });
  return running;
}

/** Removes what ended jobs left behind, as a killed job or a late repeat of an activity does. */
async function clearScratch(app: App, pipeline: string): Promise<void> {
  for (const kind of ['runs', 'scorings'] as const) {
    for (const id of await app.blobs.folders(layout.allScratch(pipeline, kind))) {
      const job = { kind, pipeline, id };
      const record = await app.blobs.info(layout.record(job));
      if (isUnfinished(record?.metadata.state) || (await app.orchestrations.inspect(job)).state === 'active') continue;
      if (record && kind === 'runs') await clearRun(app, runJob(pipeline, id));
      else await app.blobs.removeAll(layout.scratch(job));
    }
  }
}

/** Mends whatever a crash, a lost event or downtime left undone. */
export async function recoverPipeline(app: App, pipeline: string): Promise<void> {
  await attemptEach([recoverRuns, clearScratch, scoreBacklog], (mend) => mend(app, pipeline));
}
