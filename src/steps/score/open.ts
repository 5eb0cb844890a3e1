import { InputError } from '../../core/errors.ts';
import { numberSetting } from '../../core/settings.ts';
import type { InputFile } from '../../data/contract.ts';
import { planReading, type ReadingPlan } from '../../data/plan.ts';
import { type Survey, surveyFile } from '../../data/read.ts';
import type { Scoring, ScoringOptions } from '../../documents/scoring.ts';
import type { Version } from '../../documents/version.ts';
import type { Spec } from '../../spec/schema.ts';
import type { Blobs } from '../../store/blobs.ts';
import { resolveVersion } from '../../store/champion.ts';
import { isUnfinished, readJob, type ScoringJob, updateJob } from '../../store/jobs.ts';
import { layout, ownName } from '../../store/layout.ts';
import { readPipeline } from '../../store/pipelines.ts';
import { readVersion } from '../../store/versions.ts';
import { blobSource, defineStep, inputFile, type Step } from '../tasks.ts';
import { hadDecimalCommas, readingSpec } from './reading-spec.ts';
import { type ModelId, modelsToScore } from './stored-version.ts';

/** Fixed at the start, so that a promotion or a new spec in mid-scoring changes nothing. */
interface ScoringPlan {
  scoring: Scoring;
  options: ScoringOptions;
  version: Version;
  spec: Spec;
  survey: Survey;
  models: ModelId[];
}

export interface ScoringContext extends ScoringPlan {
  blobs: Blobs;
  job: ScoringJob;
  reading: ReadingPlan;
  file: InputFile;
  scratch: string;
  results: string;
}

function openFile(blobs: Blobs, job: ScoringJob, scoring: Scoring): InputFile {
  const source = blobSource(blobs, layout.scoredFile(scoring), {
    ...scoring.file,
    name: ownName(scoring.file),
  });
  return inputFile(blobs, source, `${layout.scratch(job)}file/`);
}

/** Pins the version, and cuts the file into shards. */
export const openScoring = defineStep(
  'openScoring',
  async ({ blobs }, job: ScoringJob): Promise<ScoringPlan> => {
    const claimed = await readJob(blobs, job);
    if (!isUnfinished(claimed.state)) throw new InputError(`Scoring ${job.id} has already ended.`, 'conflict');
    const { spec: current } = await readPipeline(blobs, job.pipeline);
    const chosen = await resolveVersion(blobs, job.pipeline, claimed.version);
    const options = claimed.options ?? { ...current.scoring, explain: false };
    const scoring = await updateJob(blobs, job, (record) =>
      record.version === undefined
        ? { ...record, state: 'running', error: undefined, version: chosen.version, options }
        : record,
    );
    const version =
      scoring.version === chosen.version ? chosen : await readVersion(blobs, job.pipeline, Number(scoring.version));

    const spec = readingSpec(version, { ...current, scoring: options });
    const reading = await planReading(spec, { trained: true });
    const survey = await surveyFile(openFile(blobs, job, scoring), reading, 'score', {
      pieceBytes: numberSetting('pieceBytes'),
      expectDecimalCommas: hadDecimalCommas(version),
    });
    return { scoring, options, version, spec, survey, models: modelsToScore(version, options.models) };
  },
  ({ survey, models }) => ({ shards: survey.pieces.length, models: models.length }),
);

export function scoringStep<Result extends object, Reply = null>(
  name: string,
  work: (context: ScoringContext, index: number) => Promise<Result>,
  reply?: (result: Result) => Reply,
): Step<ScoringJob, Result, Reply> {
  return defineStep(
    name,
    async ({ blobs }, job: ScoringJob, index) => work(await scoringContext(blobs, job), index),
    reply,
  );
}

export async function scoringContext(blobs: Blobs, job: ScoringJob): Promise<ScoringContext> {
  const plan = await openScoring.result(blobs, job);
  const reading = await planReading(plan.spec, { trained: true });
  const file = openFile(blobs, job, plan.scoring);
  return {
    ...plan,
    blobs,
    job,
    reading,
    file,
    scratch: layout.scratch(job),
    results: layout.scoringResults(plan.scoring),
  };
}
