import { InputError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import type { Failure } from '../../documents/job.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { writeDocument } from '../../store/documents.ts';
import { findJob, isUnfinished, type ScoringJob, scoringJob, updateJob } from '../../store/jobs.ts';
import { layout } from '../../store/layout.ts';
import { clearPending } from '../../store/pending.ts';
import type { App } from '../app.ts';
import { recordScoring } from '../history.ts';
import type { KeptPiece } from '../labels/keep.ts';
import { pinPath } from '../lake/places.ts';
import { settleJob } from '../upkeep/settle.ts';
import { describeFile, placeOfFile } from './place.ts';

export const jobOf = ({ pipeline, id }: Scoring): ScoringJob => scoringJob(pipeline, id);
export const summaryPath = (scoring: Scoring): string => `${layout.scoringResults(scoring)}summary.json`;

/** The summary announces the outcome to people, and then the record announces it to the app. */
export async function endScoring(
  app: App,
  scoring: Scoring,
  ending: Partial<Scoring>,
  kept: KeptPiece[] = [],
): Promise<Scoring> {
  const { blobs } = app;
  const outputs = { summary: summaryPath(scoring), ...ending.outputs };
  let announced: Scoring | undefined;
  const ended = await updateJob(blobs, jobOf(scoring), async (record) => {
    if (!isUnfinished(record.state)) return record;
    announced = { ...record, error: undefined, ...ending, outputs, finishedAt: new Date().toISOString() };
    await recordScoring(app, announced, kept);
    await writeDocument(blobs, outputs.summary, announced);
    return announced;
  }).catch(async (error: unknown) => {
    // Its pipeline was deleted meanwhile, and the deletion waits for the marker.
    if (!(await blobs.info(layout.record(jobOf(scoring))))) {
      await blobs.removeAll(layout.scoringResults(scoring));
      await clearPending(blobs, jobOf(scoring), scoring.attempts);
    }
    throw error;
  });
  // A repeat of this step ended it first, and the summary must say what the record does.
  if (announced && ended !== announced) await writeDocument(blobs, outputs.summary, ended);
  const { scored = 0, rejected = 0 } = ended.rows ?? {};
  const outcome = ended.rows ? `has ${counted(scored, 'row')} scored and ${rejected} rejected` : `is ${ended.state}`;
  app.log(`scoring=${ended.id} blob=${JSON.stringify(ended.file.name)} ${outcome}.`);
  return ended;
}

/** A table's pinned version stays readable whatever is added to it. */
export async function hasChanged({ blobs }: App, scoring: Scoring): Promise<boolean> {
  const { name, etag, version } = scoring.file;
  if (version !== undefined) return false;
  try {
    return (await pinPath(blobs, placeOfFile(scoring), name)).etag !== etag;
  } catch (error) {
    if (error instanceof InputError) return error.kind === 'not-found';
    throw error;
  }
}

export async function failScoring(app: App, scoring: Scoring, failure: Failure): Promise<Scoring> {
  const message = `${describeFile(scoring)} was overwritten or deleted before it was scored. New content gets a scoring of its own.`;
  const ending: Partial<Scoring> = (await hasChanged(app, scoring))
    ? { state: 'superseded', error: { kind: 'conflict', message } }
    : { state: 'failed', error: failure };
  return endScoring(app, scoring, ending);
}

export async function closeScoring(app: App, { job, failure }: { job: ScoringJob; failure?: Failure }): Promise<null> {
  const scoring = await findJob(app.blobs, job);
  const ended = scoring && failure && isUnfinished(scoring.state) ? await failScoring(app, scoring, failure) : scoring;
  await app.blobs.removeAll(layout.scratch(job));
  if (ended && !isUnfinished(ended.state)) await settleJob(app, job, ended);
  return null;
}
