import pMap from 'p-map';
import { InputError } from '../../core/errors.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { isUnfinished, listJobs, type PageRequest } from '../../store/jobs.ts';
import { readPipeline } from '../../store/pipelines.ts';
import type { App } from '../app.ts';
import { hasChanged } from '../score/ending.ts';
import { describeFile } from '../score/place.ts';
import { retryScoring } from '../score/scorings.ts';

export interface Retried {
  scorings: Scoring[];
  /** Those that cannot be tried again, and why. */
  skipped: { id: string; reason: string }[];
  next: string | null;
}

/** One that is under way is left to go on, so asking twice is harmless. */
export async function retryOne(app: App, scoring: Scoring): Promise<Scoring> {
  const { id, state } = scoring;
  if (isUnfinished(state)) return scoring;
  if (state === 'succeeded') {
    throw new InputError(
      `Scoring ${id} has succeeded. To score its file anew, use "fanfold score" or POST scorings.`,
      'conflict',
    );
  }
  if (await hasChanged(app, scoring)) {
    throw new InputError(
      `${describeFile(scoring)} has changed or gone since scoring ${id}. Send the file again.`,
      'conflict',
    );
  }
  return retryScoring(app, scoring);
}

/** Starts a page of a pipeline's failed scorings again. */
export async function retryFailed(app: App, pipeline: string, page: PageRequest): Promise<Retried> {
  await readPipeline(app.blobs, pipeline);
  const { items, next } = await listJobs(app.blobs, pipeline, 'scorings', { ...page, state: 'failed' });
  const retryOrSkip = (scoring: Scoring): Promise<Scoring | Retried['skipped'][number]> =>
    retryOne(app, scoring).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      return { id: scoring.id, reason: error.message };
    });
  const outcomes = await pMap(items, retryOrSkip, { concurrency: PARALLEL_REQUESTS });
  return {
    scorings: outcomes.filter((each) => 'state' in each),
    skipped: outcomes.filter((each) => 'reason' in each),
    next,
  };
}
