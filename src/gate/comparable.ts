// Whether two versions mean the same by their columns and labels.
import { levelKey } from '../core/text.ts';
import type { TargetResult, Version } from '../documents/version.ts';
import type { Spec } from '../spec/schema.ts';

const squeezed = (sql: string): string => sql.replace(/\s+/g, ' ').trim();
const classKeys = ({ classes }: TargetResult): string => JSON.stringify(classes?.names.map(levelKey));

function meaningOf({ columns, data }: Spec, name: string): string {
  const {
    aliases: _aliases,
    format: _format,
    distinctFrom: _others,
    missing = data.missing,
    ...meaning
  } = columns[name];
  return JSON.stringify([missing, Object.entries(meaning).sort()]);
}

/** Whether a declared or derived column of `earlier` holds the same values under `later`, given the same sources. */
export function keepsColumn(earlier: Spec, later: Spec, name: string): boolean {
  if (Object.hasOwn(earlier.derive, name)) {
    return Object.hasOwn(later.derive, name) && squeezed(later.derive[name]) === squeezed(earlier.derive[name]);
  }
  if (!Object.hasOwn(later.columns, name)) return false;
  // Aliases are tried in order, so only one added at the end leaves the same source column.
  const sameSource = earlier.columns[name].aliases.every(
    (alias, index) => later.columns[name].aliases[index] === alias,
  );
  return sameSource && meaningOf(earlier, name) === meaningOf(later, name);
}

/** Why `later` does not predict what a target of `earlier` does, if it does not. */
export function targetChange(earlier: Version, later: Version, name: string): string | undefined {
  if (!Object.hasOwn(later.targets, name)) return `its target "${name}" is gone`;
  const [before, now] = [earlier, later].map(({ targets }) => targets[name]);
  const sameLabel = squeezed(earlier.spec.targets[name].label) === squeezed(later.spec.targets[name].label);
  if (!sameLabel || before.task !== now.task) return `the label of "${name}" has changed`;
  if (classKeys(before) !== classKeys(now)) return `the classes of "${name}", or which is positive, have changed`;
  return undefined;
}
