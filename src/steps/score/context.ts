import type { InputFile, Scratch } from '../../data/contract.ts';
import { planReading, type ReadingPlan } from '../../data/plan.ts';
import type { FileSet } from '../../documents/data-file.ts';
import type { Scoring, ScoringOptions } from '../../documents/scoring.ts';
import type { Version } from '../../documents/version.ts';
import type { Spec } from '../../spec/schema.ts';
import type { Blobs } from '../../store/blobs.ts';
import { resolveVersion } from '../../store/champion.ts';
import { type ScoringJob, scoringJob, updateJob } from '../../store/jobs.ts';
import { layout, ownName } from '../../store/layout.ts';
import { readPipeline } from '../../store/pipelines.ts';
import { listFiles, openFile, pinPath } from '../lake/places.ts';
import { placeOfFile } from './place.ts';
import { readingSpec } from './reading-spec.ts';
import { type ModelId, modelsToScore } from './stored-version.ts';

/** Fixed at the start, so that a promotion or a new spec in mid-scoring changes nothing. */
export interface ScoringPlan {
  scoring: Scoring & { options: ScoringOptions };
  version: Version;
  spec: Spec;
  inputs: FileSet;
}

export const planPath = (job: ScoringJob): string => `${layout.scratch(job)}tasks/plan.json`;

export interface ScoringContext extends ScoringPlan {
  blobs: Blobs;
  reading: ReadingPlan;
  models: ModelId[];
  /** Blobs for a job of many tasks, and memory for a job of one. */
  scratch: Scratch;
  /** Blob paths. */
  outputs: { scores: string; rejects: string };
}

/** A file that waited for a champion gets the one that there is now. */
async function withVersion(blobs: Blobs, scoring: Scoring): Promise<Scoring> {
  if (scoring.version !== undefined) return scoring;
  const { version } = await resolveVersion(blobs, scoring.pipeline);
  return updateJob(blobs, scoringJob(scoring.pipeline, scoring.id), (record) =>
    record.version === undefined ? { ...record, state: 'running', error: undefined, version } : record,
  );
}

export async function planScoring(blobs: Blobs, claimed: Scoring): Promise<ScoringPlan> {
  const scoring = await withVersion(blobs, claimed);
  // Pinning refuses a lone file of a Delta table, whose rows may have been deleted.
  if (scoring.trigger === 'blob' && scoring.file.name.endsWith('.parquet'))
    await pinPath(blobs, placeOfFile(scoring), scoring.file.name);
  const [{ spec: current }, version, inputs] = await Promise.all([
    readPipeline(blobs, scoring.pipeline),
    resolveVersion(blobs, scoring.pipeline, scoring.version),
    listFiles(blobs, placeOfFile(scoring), [scoring.file]),
  ]);
  const options = scoring.options ?? { ...current.scoring, explain: false };
  const spec = readingSpec(version, { ...current, scoring: options });
  return { scoring: { ...scoring, options }, version, spec, inputs };
}

export async function contextOf(blobs: Blobs, plan: ScoringPlan, scratch: Scratch): Promise<ScoringContext> {
  const { scoring, version, spec } = plan;
  const results = layout.scoringResults(scoring);
  return {
    ...plan,
    blobs,
    scratch,
    reading: await planReading(spec, { trained: true }),
    models: modelsToScore(version, scoring.options.models),
    outputs: { scores: `${results}scores.${scoring.options.format}`, rejects: `${results}rejects.csv` },
  };
}

export function fileNameOf({ scoring, inputs }: ScoringPlan, file: number): string {
  return ownName({ ...scoring.file, name: inputs.files[file].name });
}

export function openInput(context: ScoringContext, file: number): InputFile {
  const { blobs, inputs, scratch } = context;
  const own = (name: string): string => `files/${file}/${name}`;
  return {
    source: { ...openFile(blobs, inputs, file), name: fileNameOf(context, file) },
    scratch: {
      put: (name, bytes) => scratch.put(own(name), bytes),
      get: (name) => scratch.get(own(name)),
      find: (name) => scratch.find(own(name)),
    },
  };
}
