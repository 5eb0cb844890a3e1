import { InputError } from '../core/errors.ts';
import type { StoredPipeline } from '../documents/pipeline.ts';
import type { Run } from '../documents/run.ts';
import { nextOccurrence } from '../spec/schedule.ts';
import type { Blobs } from '../store/blobs.ts';
import { findDocument, updateDocument } from '../store/documents.ts';
import { allJobs, readJob, runJob } from '../store/jobs.ts';
import { digest, layout } from '../store/layout.ts';
import { findPipeline } from '../store/pipelines.ts';
import type { App } from './app.ts';
import { findDataFiles } from './data-files.ts';
import { recoverRuns } from './recover.ts';
import { launchRun, newRunId } from './runs.ts';

/** Occurrences up to `handledAt` have been dealt with. `run` is the last that the timer decided to start. */
interface Ledger {
  handledAt: string;
  run?: string;
}

type Inputs = Pick<Run, 'spec' | 'files'>;

/** What decides a run's models. File lists count through the files that they name. */
function inputsDigest({ spec, files }: Inputs): string {
  const { columns, derive, filter, features, split, folds, targets, data, promote } = spec;
  const reading = { ...data, train: undefined, test: undefined, join: data.join?.on };
  return digest(columns, derive, filter, features, split, folds, targets, reading, promote, files);
}

/** Whether the latest run that had its say, by succeeding or by refusing its input, had these inputs. */
async function alreadyTried(blobs: Blobs, pipeline: string, inputs: Inputs): Promise<boolean> {
  const latest = (await allJobs(blobs, pipeline, 'runs')).find(
    ({ state, failure }) => state !== 'cancelled' && failure !== 'fault',
  );
  return (
    latest !== undefined && inputsDigest(await readJob(blobs, runJob(pipeline, latest.id))) === inputsDigest(inputs)
  );
}

async function changedInputs(app: App, { spec }: StoredPipeline): Promise<Inputs | undefined> {
  try {
    const inputs = { spec, files: await findDataFiles(app.blobs, spec) };
    if (!(await alreadyTried(app.blobs, spec.name, inputs))) return inputs;
    app.log('No retraining: neither the data nor the spec has changed.');
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    app.warn(`No retraining: ${error.message}`);
  }
  return undefined;
}

/** Starts one run if an occurrence is due, however many were missed and however many timers fire at once. */
export async function retrainIfDue(app: App, name: string, now: Date): Promise<void> {
  const { blobs } = app;
  const pipeline = await findPipeline(blobs, name);
  const schedule = pipeline?.spec.retrain?.schedule;
  if (!pipeline || !schedule) return;

  const ledger = await findDocument<Ledger>(blobs, layout.schedule(name));
  // A timer that died between the ledger and the run's record left its run to be started now.
  const owed = ledger?.run && !(await blobs.info(layout.record(runJob(name, ledger.run)))) ? ledger.run : undefined;
  const since = ledger && ledger.handledAt > pipeline.scheduledAt ? ledger.handledAt : pipeline.scheduledAt;
  const next = nextOccurrence(schedule, new Date(since));
  if (!owed && (next === null || next > now)) return;
  // The occurrence stays due until the pipeline is idle.
  if ((await recoverRuns(app, name)) > 0) return;

  const inputs = await changedInputs(app, pipeline);
  const run = inputs && (owed ?? newRunId(now));
  const written = await updateDocument<Ledger>(blobs, layout.schedule(name), (current) =>
    current && current.handledAt !== ledger?.handledAt ? current : { handledAt: now.toISOString(), run },
  );
  if (inputs && run && written.run === run) await launchRun(app, runJob(name, run), { trigger: 'timer', ...inputs });
}
