import { InputError } from '../core/errors.ts';
import type { StoredPipeline } from '../documents/pipeline.ts';
import type { Run } from '../documents/run.ts';
import { nextOccurrence } from '../spec/schedule.ts';
import type { Blobs } from '../store/blobs.ts';
import { findNote, unlessDamaged, updateDocument } from '../store/documents.ts';
import { findJob, latestConclusiveRun, runJob } from '../store/jobs.ts';
import { digest, layout } from '../store/layout.ts';
import { findPipeline } from '../store/pipelines.ts';
import type { App } from './app.ts';
import { findDataFiles } from './data-files.ts';
import { announce } from './events/announce.ts';
import { launchRun, newRunId } from './runs.ts';
import { findPending, resumeJobs } from './upkeep/resume.ts';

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

async function alreadyTried(blobs: Blobs, pipeline: string, inputs: Inputs): Promise<boolean> {
  const latest = await latestConclusiveRun(blobs, pipeline);
  const run = latest && (await findJob(blobs, latest).catch(unlessDamaged));
  return run !== undefined && inputsDigest(run) === inputsDigest(inputs);
}

async function changedInputs(app: App, { spec }: StoredPipeline, due: string): Promise<Inputs | undefined> {
  const files = await findDataFiles(app.blobs, spec).catch(async (error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    await announce(app, { type: 'retraining.skipped', pipeline: spec.name, key: due, time: due, data: { due } });
  });
  if (!files) return undefined;
  if (!(await alreadyTried(app.blobs, spec.name, { spec, files }))) return { spec, files };
  app.log('No retraining: neither the data nor the spec has changed.');
  return undefined;
}

/** Starts one run if an occurrence is due, however many were missed and however many timers fire at once. */
export async function retrainIfDue(app: App, name: string, now: Date): Promise<void> {
  const { blobs } = app;
  const pipeline = await findPipeline(blobs, name);
  const schedule = pipeline?.spec.retrain?.schedule;
  if (!pipeline || !schedule) return;

  const ledger = await findNote<Ledger>(blobs, layout.schedule(name));
  // A timer that died between the ledger and the run's record left its run to be started now.
  const owed = ledger?.run && !(await blobs.info(layout.record(runJob(name, ledger.run)))) ? ledger.run : undefined;
  const since = ledger && ledger.handledAt > pipeline.scheduledAt ? ledger.handledAt : pipeline.scheduledAt;
  const next = nextOccurrence(schedule, new Date(since));
  if (!owed && (next === null || next > now)) return;
  // The occurrence stays due until the pipeline is idle.
  if ((await resumeJobs(app, await findPending(blobs, name, 'runs'))) > 0) return;

  const inputs = await changedInputs(app, pipeline, owed || !next ? since : next.toISOString());
  const run = inputs && (owed ?? newRunId(now));
  const handle = (current?: Ledger): Ledger =>
    current && current.handledAt !== ledger?.handledAt ? current : { handledAt: now.toISOString(), run };
  const written = await updateDocument(blobs, layout.schedule(name), handle, { replaceDamaged: true });
  if (inputs && run && written.run === run) await launchRun(app, runJob(name, run), { trigger: 'timer', ...inputs });
}
