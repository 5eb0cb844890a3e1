// A task may run again at any time, so every path gets one content only: a model that a later step replaces is kept
// in scratch, and only the last stands among the version's artifacts.
import type { Model } from '../../model/model.ts';
import { readDocument } from '../../store/documents.ts';
import type { RunContext } from './context.ts';

export interface ModelId {
  target: string;
  name: string;
}

/** A model of all training rows, as it is measured. Under `split.refit`, the best one is not yet what is served. */
export function measuredPath({ run, scratch, artifacts }: RunContext, { target, name }: ModelId): string {
  return run.spec.split.refit ? `${scratch}measured/${target}/${name}.json` : artifacts.model(target, name);
}

export function readMeasured(context: RunContext, id: ModelId): Promise<Model> {
  return readDocument<Model>(context.blobs, measuredPath(context, id));
}
