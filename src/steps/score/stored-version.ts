import { type Cache, createCache } from '../../core/cache.ts';
import type { ScoringOptions } from '../../documents/scoring.ts';
import type { DriftReferences, Version } from '../../documents/version.ts';
import type { Skill } from '../../gate/skill.ts';
import type { Interval } from '../../model/interval.ts';
import type { Model } from '../../model/model.ts';
import type { Blobs } from '../../store/blobs.ts';
import { Artifacts } from '../../store/layout.ts';
import { readModel, readReferences } from '../../store/versions.ts';
import { skillOf } from '../gate/skill.ts';
import { readInterval } from '../train/artifacts.ts';

export interface ModelId {
  target: string;
  name: string;
}

export interface ModelOutput extends ModelId {
  output: Float64Array;
}

/** What scoring needs of a version. It never changes, so each part is read once, when it is first wanted. */
export interface VersionParts {
  version: Version;
  model(id: ModelId): Promise<Model>;
  interval(target: string): Promise<Interval>;
  references(): Promise<DriftReferences>;
  skills(): Promise<Record<string, Skill[]>>;
}

export function partsOf(blobs: Blobs, version: Version, cache: Cache<unknown>): VersionParts {
  const { folder } = new Artifacts(version);
  const once = <T>(part: string, read: () => Promise<T>): Promise<T> => cache.get(folder + part, read) as Promise<T>;
  return {
    version,
    model: ({ target, name }) => once(`model/${target}/${name}`, () => readModel(blobs, version, target, name)),
    interval: (target) => once(`interval/${target}`, () => readInterval(blobs, version, target)),
    references: () => once('references', () => readReferences(blobs, version)),
    skills: () => once('skills', () => skillOf(blobs, version)),
  };
}

const recent = createCache<unknown>(16);

/** Shares its parts with the process's other scorings. */
export function cachedParts(blobs: Blobs, version: Version): VersionParts {
  return partsOf(blobs, version, recent);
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
