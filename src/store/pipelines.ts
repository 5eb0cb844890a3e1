import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import { suggest } from '../core/text.ts';
import type { StoredPipeline } from '../documents/pipeline.ts';
import type { Spec } from '../spec/schema.ts';
import { type Blobs, PARALLEL_REQUESTS } from './blobs.ts';
import { findDocument, updateDocument } from './documents.ts';
import { layout } from './layout.ts';

/** A file dropped for a pipeline that was never stored makes a folder too. */
export async function pipelineFolders(blobs: Blobs): Promise<string[]> {
  return (await blobs.folders('pipelines/')).filter((name) => !name.startsWith('_')).sort();
}

export async function pipelineNames(blobs: Blobs): Promise<string[]> {
  const ifStored = async (name: string): Promise<string[]> => ((await blobs.info(layout.pipeline(name))) ? [name] : []);
  return (await pMap(await pipelineFolders(blobs), ifStored, { concurrency: PARALLEL_REQUESTS })).flat();
}

export function findPipeline(blobs: Blobs, name: string): Promise<StoredPipeline | undefined> {
  return findDocument<StoredPipeline>(blobs, layout.pipeline(name));
}

export async function readPipeline(blobs: Blobs, name: string): Promise<StoredPipeline> {
  const pipeline = await findPipeline(blobs, name);
  if (pipeline) return pipeline;
  const others = await pipelineNames(blobs);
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
