// A task may run again at any time, so every path gets one content only: a model that a later step replaces is kept
// in scratch, and only the last stands among the version's artifacts.
import type { Model } from '../../model/model.ts';
import { readDocument } from '../../store/documents.ts';
import type { RunContext } from './context.ts';
import type { Division } from './division.ts';

export interface ModelId {
  target: string;
  name: string;
}

/** A model of all training rows, as it is measured. Under `split.refit`, the best one is not yet what is served. */
export function measuredPath({ run, scratch, artifacts }: RunContext, { target, name }: ModelId): string {
  return run.spec.split.refit ? `${scratch}measured/${target}/${name}.json` : artifacts.model(target, name);
}

/** A model of the first part of the training rows, which is all of them unless they were divided. */
export function samplePath(context: RunContext, { parts }: Division, id: ModelId): string {
  return parts.train > 1 ? `${context.scratch}sampled/${id.target}/${id.name}.json` : measuredPath(context, id);
}

/** A model of the training and the test rows, learned across their parts. */
export function refittedPath({ scratch }: RunContext, { target, name }: ModelId): string {
  return `${scratch}refitted/${target}/${name}.json`;
}

export function readMeasured(context: RunContext, id: ModelId): Promise<Model> {
  return readDocument<Model>(context.blobs, measuredPath(context, id));
}
