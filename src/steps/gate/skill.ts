// What a version showed in its own test, which later versions and later labels are held to.
import type { Promotion } from '../../documents/champion.ts';
import type { Version } from '../../documents/version.ts';
import type { MetricInput } from '../../drift/metric-drift.ts';
import { type Skill, skillFrom, skillMetrics } from '../../gate/skill.ts';
import type { Blobs } from '../../store/blobs.ts';
import { findNote } from '../../store/documents.ts';
import { Artifacts } from '../../store/layout.ts';

/** As the gate measured it, or for a version that it has no such note of, as the version's test did. */
export async function skillOf(blobs: Blobs, version: Version): Promise<Record<string, Skill[]>> {
  const noted = await findNote<Promotion>(blobs, new Artifacts(version).part('promotion.json'));
  if (noted?.skill) return noted.skill;
  const skills = Object.entries(version.targets).map(([name, { metric, classes, models, best, baseline }]) => [
    name,
    skillMetrics(metric, classes?.names.length ?? 0).flatMap(
      (each) => skillFrom(each, models[best].test, baseline, version.rows.test) ?? [],
    ),
  ]);
  return Object.fromEntries(skills);
}

/** What a fall at this target is judged against. */
export function testOf(
  version: Version,
  skills: Record<string, Skill[]>,
  target: string,
): Omit<MetricInput, 'outcomes' | 'output'> {
  const { metric, models, best } = version.targets[target];
  const usual = skills[target]?.find((skill) => skill.metric === metric)?.model;
  return {
    metric,
    tested: models[best].test[metric] ?? null,
    testedWithoutWildRows: usual,
    testRows: version.rows.test,
  };
}
