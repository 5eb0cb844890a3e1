import { createCache } from '../../core/cache.ts';
import type { Column } from '../../core/table.ts';
import { counted, listOf } from '../../core/text.ts';
import type { ScoringOptions } from '../../documents/scoring.ts';
import type { DriftReferences, Version } from '../../documents/version.ts';
import type { Tally } from '../../drift/drift.ts';
import type { Model } from '../../model/model.ts';
import { predictionColumns } from '../../model/prediction-columns.ts';
import type { Blobs } from '../../store/blobs.ts';
import { Artifacts } from '../../store/layout.ts';
import { readModel, readReferences } from '../../store/versions.ts';

export interface ModelId {
  target: string;
  name: string;
}

// A version never changes, so its parts can be kept.
const models = createCache<Model>(8);
const references = createCache<DriftReferences>(8);

export function cachedModel(blobs: Blobs, version: Version, { target, name }: ModelId): Promise<Model> {
  return models.get(new Artifacts(version).model(target, name), () => readModel(blobs, version, target, name));
}

export function cachedReferences(blobs: Blobs, version: Version): Promise<DriftReferences> {
  return references.get(new Artifacts(version).folder, () => readReferences(blobs, version));
}

export function isBest({ targets }: Version, { target, name }: ModelId): boolean {
  return targets[target].best === name;
}

export function modelsToScore(version: Version, which: ScoringOptions['models']): ModelId[] {
  const all = Object.entries(version.targets).flatMap(([target, result]) =>
    Object.keys(result.models).map((name) => ({ target, name })),
  );
  return which === 'all' ? all : all.filter((model) => isBest(version, model));
}

export interface ModelOutput extends ModelId {
  output: Float64Array;
}

/** The columns that scoring adds to rows, in a file and over HTTP alike. */
export function scoreColumns(
  version: Version,
  outputs: ModelOutput[],
  which: ScoringOptions['models'],
): Map<string, Column> {
  const columnsOf = (prefix: string, { target, output }: ModelOutput): [string, Column][] =>
    predictionColumns(prefix, version.targets[target].classes, output);
  return new Map([
    ...outputs.filter((model) => isBest(version, model)).flatMap((model) => columnsOf(model.target, model)),
    ...(which === 'all' ? outputs.flatMap((model) => columnsOf(`${model.target}_${model.name}`, model)) : []),
  ]);
}

export function unseenWarning(feature: string, { unseen, unseenExamples }: Tally): string[] {
  if (unseen === 0) return [];
  return [
    `${feature}: ${counted(unseen, 'row')} scored with a category that training never saw (${listOf(unseenExamples)}).`,
  ];
}
