import type { StoredPipeline } from '../core/documents.ts';
import { InputError } from '../core/errors.ts';
import { suggest } from '../core/text.ts';
import type { Spec } from '../spec/schema.ts';
import type { Blobs } from './blobs.ts';
import { findDocument, updateDocument } from './documents.ts';
import { layout } from './layout.ts';

export async function pipelineNames(blobs: Blobs): Promise<string[]> {
  return (await blobs.folders('pipelines/')).sort();
}

export function findPipeline(blobs: Blobs, name: string): Promise<StoredPipeline | undefined> {
  return findDocument<StoredPipeline>(blobs, layout.pipeline(name));
}

export async function readPipeline(blobs: Blobs, name: string): Promise<StoredPipeline> {
  const pipeline = await findPipeline(blobs, name);
  if (pipeline) return pipeline;
  const others = (await pipelineNames(blobs)).filter((other) => other !== name);
  const hint = others.length > 0 ? `${suggest(name, others)} ` : '';
  throw new InputError(`There is no pipeline "${name}", so no champion yet. ${hint}Train it first.`, 'not-found');
}

export function savePipeline(blobs: Blobs, spec: Spec): Promise<StoredPipeline> {
  const updatedAt = new Date().toISOString();
  return updateDocument<StoredPipeline>(blobs, layout.pipeline(spec.name), (current) => {
    const sameSchedule = current && current.spec.retrain?.schedule === spec.retrain?.schedule;
    return { spec, updatedAt, scheduledAt: sameSchedule ? current.scheduledAt : updatedAt };
  });
}
