import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import { suggest } from '../core/text.ts';
import type { StoredPipeline } from '../documents/pipeline.ts';
import type { Spec } from '../spec/schema.ts';
import { type Blobs, PARALLEL_REQUESTS } from './blobs.ts';
import { DamagedError, parseNote, updateDocument } from './documents.ts';
import { layout } from './layout.ts';

/** A file dropped for a pipeline that was never stored makes a folder too. */
export async function pipelineFolders(blobs: Blobs): Promise<string[]> {
  const [folders, leaving] = await Promise.all([blobs.folders('pipelines/'), pipelinesBeingDeleted(blobs)]);
  return folders.filter((name) => !name.startsWith('_') && !leaving.includes(name)).sort();
}

export async function pipelineNames(blobs: Blobs): Promise<string[]> {
  const ifStored = async (name: string): Promise<string[]> => ((await blobs.info(layout.pipeline(name))) ? [name] : []);
  return (await pMap(await pipelineFolders(blobs), ifStored, { concurrency: PARALLEL_REQUESTS })).flat();
}

const isWhole = (stored?: StoredPipeline): stored is StoredPipeline =>
  Boolean(stored?.spec?.columns && stored.spec.targets && stored.scheduledAt);

export async function findPipeline(blobs: Blobs, name: string): Promise<StoredPipeline | undefined> {
  const path = layout.pipeline(name);
  const found = await blobs.readIfThere(path);
  const pipeline = found && parseNote<StoredPipeline>(path, found.bytes);
  if (!found || isWhole(pipeline)) return pipeline;
  throw new DamagedError(path, `Store the pipeline file again, with "fanfold train" or PUT pipelines/${name}.`);
}

/** The pipelines whose deletion has begun and not ended. */
export async function pipelinesBeingDeleted(blobs: Blobs): Promise<string[]> {
  return (await blobs.list(layout.deletions)).map(({ path }) => path.slice(layout.deletions.length));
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
  const replace = (current?: StoredPipeline): StoredPipeline => {
    const sameSchedule = isWhole(current) && current.spec.retrain?.schedule === spec.retrain?.schedule;
    return { spec, updatedAt, scheduledAt: sameSchedule ? current.scheduledAt : updatedAt };
  };
  return updateDocument(blobs, layout.pipeline(spec.name), replace, { replaceDamaged: true });
}
