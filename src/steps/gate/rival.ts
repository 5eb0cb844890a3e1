// The champion, as the gate needs it.

import { listOf, nameKey } from '../../core/text.ts';
import { needsOf, spellingsOf } from '../../data/needs.ts';
import type { ReadingPlan } from '../../data/plan.ts';
import type { Expression } from '../../data/sql/expression.ts';
import { measuredModel, type Version } from '../../documents/version.ts';
import { keepsColumn, targetChange } from '../../gate/comparable.ts';
import type { Skill } from '../../gate/skill.ts';
import { inputsOf, type Model } from '../../model/model.ts';
import type { Blobs } from '../../store/blobs.ts';
import { readModel } from '../../store/versions.ts';
import { skillOf } from './skill.ts';
import { ownReading } from './trained-rows.ts';

export interface Rival {
  version: Version;
  reading: ReadingPlan;
  /** By target. Under `split.refit` these have not learned the test rows, and nor have the challenger's. */
  models: Map<string, Model>;
  /** What they read. */
  features: string[];
  skill: Record<string, Skill[]>;
}

export async function measuredModels(blobs: Blobs, version: Version): Promise<Map<string, Model>> {
  const models = new Map<string, Model>();
  for (const [name, result] of Object.entries(version.targets)) {
    models.set(name, await readModel(blobs, version, name, measuredModel(result)));
  }
  return models;
}

export async function openRival(blobs: Blobs, version: Version): Promise<Rival> {
  const [reading, models, skill] = await Promise.all([
    ownReading(version),
    measuredModels(blobs, version),
    skillOf(blobs, version),
  ]);
  return { version, reading, models, skill, features: [...new Set([...models.values()].flatMap(inputsOf))] };
}

/** The champion is scored on the challenger's rows, so they must hold what it reads, meaning what it meant. */
export function findObstacle({ version: champion, reading, features }: Rival, challenger: Version): string | undefined {
  const needed = new Set([...features, ...reading.targets.flatMap(({ label }) => label.reads)]);
  for (const name of needed) {
    for (const read of (reading.derived.get(name) as Expression | undefined)?.reads ?? []) needed.add(read);
    if (keepsColumn(champion.spec, challenger.spec, name)) continue;
    return reading.derived.has(name)
      ? `its derived column "${name}" is gone or has changed`
      : `its column "${name}" is gone or is read differently`;
  }
  return Object.keys(champion.targets)
    .map((name) => targetChange(champion, challenger, name))
    .find(Boolean);
}

/** Files that the champion can score may lack a column that the challenger cannot do without. */
export async function newInputWarnings(champion: Version, challenger: Version): Promise<string[]> {
  const [before, now] = await Promise.all([ownReading(champion), ownReading(challenger)]);
  const keysOf = ({ spec }: ReadingPlan, name: string): string[] => spellingsOf(spec, name).map(nameKey);
  const known = new Set(needsOf(before, 'score').required.flatMap((name) => keysOf(before, name)));
  const added = needsOf(now, 'score').required.filter((name) => !keysOf(now, name).some((key) => known.has(key)));
  if (added.length === 0) return [];
  return [
    `Version ${challenger.version} needs the new input ${added.length > 1 ? 'columns' : 'column'} ${listOf(added, 10)}, which version ` +
      `${champion.version} did not. Once it is the champion, files and requests in the old layout will fail.`,
  ];
}
