// The package's API: predict from a stored version in any Node program.
import type { BlobServiceClient } from '@azure/storage-blob';
import { pipelineName } from './spec/names.ts';
import { validate } from './spec/validate.ts';
import { loadPredictor, type Predictor } from './steps/score/predictor.ts';
import { Blobs } from './store/blobs.ts';
import { connect } from './store/connect.ts';

export { InputError } from './core/errors.ts';
export type { RunSummary } from './documents/run.ts';
export type { Scoring } from './documents/scoring.ts';
export type { Version } from './documents/version.ts';
export type { PipelineFile } from './spec/schema.ts';
export type { Prediction, Predictions, PredictOptions, Predictor, RowExplanation } from './steps/score/predictor.ts';

export interface VersionAddress {
  /** A client, a connection string, or the blob service's URL (with a SAS, or else as the signed-in user). */
  storage: BlobServiceClient | string;
  pipeline: string;
  /** By default, the champion. */
  version?: number;
}

/** Loads a version's models from storage. Its predictions equal those of batch scoring. */
export async function loadVersion({ storage, pipeline, version }: VersionAddress): Promise<Predictor> {
  const blobs = typeof storage === 'string' ? await connect(storage) : new Blobs(storage);
  return loadPredictor(blobs, validate(pipelineName, pipeline, ['pipeline']), version);
}
