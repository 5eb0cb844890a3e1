import { InputError } from '../core/errors.ts';
import { listOf, nameKey, suggest } from '../core/text.ts';
import { type Format, formatOf } from '../spec/column.ts';
import type { Spec } from '../spec/schema.ts';
import type { Purpose } from './contract.ts';
import type { Outline } from './forms/outline.ts';
import type { ReadingPlan } from './plan.ts';
import type { Expression } from './sql/expression.ts';
import type { Conversion } from './values/convert.ts';

/** The declared columns that a file must have, and those that are read if it has them. */
export interface Needs {
  required: string[];
  optional: string[];
  /** The rules that apply, given their columns. */
  rules: Expression[];
}

const sourcesOf = (expressions: Expression[]): Set<string> => new Set(expressions.flatMap(({ sources }) => sources));

export function needsOf(plan: ReadingPlan, purpose: Purpose): Needs {
  const declared = [...plan.declared.keys()];
  if (purpose === 'train') return { required: declared, optional: [], rules: plan.rules };
  const features = plan.features.map(({ name }) => (plan.declared.get(name) ?? plan.derived.get(name)) as Expression);
  const forFeatures = sourcesOf(features);
  const forLabels = sourcesOf(plan.targets.flatMap(({ label, weight }) => (weight ? [label, weight] : [label])));
  const rules = plan.rules.filter(({ sources }) =>
    sources.every((name) => forFeatures.has(name) || !forLabels.has(name)),
  );
  const required = plan.spec.scoring.filter ? sourcesOf([...features, ...rules]) : forFeatures;
  const optional = new Set([...forLabels, ...sourcesOf(rules)]);
  return {
    required: declared.filter((name) => required.has(name)),
    optional: declared.filter((name) => optional.has(name) && !required.has(name)),
    rules,
  };
}

/** An undeclared column, which only a join key can be, is a category. */
function columnSpec({ columns }: Spec, name: string): Spec['columns'][string] {
  return Object.hasOwn(columns, name) ? columns[name] : { type: 'category', aliases: [] };
}

/** `found` is the format that the file showed, which counts where the pipeline states none. */
export function conversionOf(spec: Spec, name: string, found?: Format): Conversion {
  const { type, format, missing, exact } = columnSpec(spec, name);
  const spellings = { missing: missing ?? spec.data.missing, usualMissing: missing === undefined };
  return { name, type, format: formatOf(type, format) ?? found, exact, ...spellings };
}

export const spellingsOf = (spec: Spec, name: string): string[] => [name, ...columnSpec(spec, name).aliases];

/** A finder of the positions of a column among `names`: several if they leave it open, none if it is absent. */
export function columnFinder(spec: Spec, names: string[]): (name: string) => number[] {
  const positions = new Map<string, number[]>();
  names.forEach((name, index) => {
    positions.set(nameKey(name), [...(positions.get(nameKey(name)) ?? []), index]);
  });
  // In a file of our own scores, `row` is ours, and the user's column of that name has been renamed.
  const renamed = names[0] === 'row' && positions.get(nameKey('input_row'));
  if (renamed && names.some((name) => name.endsWith('_prediction'))) positions.set('row', renamed);
  return (name) => {
    for (const spelling of spellingsOf(spec, name)) {
      const found = positions.get(nameKey(spelling));
      const exact = found?.filter((index) => names[index] === spelling);
      if (found) return exact?.length === 1 ? exact : found;
    }
    return [];
  };
}

/** The warnings may hold the cause, such as another sheet or a guessed code page. */
export function absentColumns(spec: Spec, file: string, absent: string[], { names, warnings }: Outline): InputError {
  const find = columnFinder(spec, names);
  const taken = new Set(Object.keys(spec.columns).flatMap(find));
  const spare = names.filter((_, index) => !taken.has(index));
  const near = suggest(absent[0], spare);
  const found = near.startsWith('Did')
    ? near
    : `It has ${listOf(
        names.map((name) => name.slice(0, 60)),
        30,
      )}.`;
  const remedy =
    taken.size === 0
      ? 'If the file has no header, name its columns in "data.header".'
      : `If the file calls it something else, add that name to the column's "aliases".`;
  return new InputError([`"${file}" has no column ${listOf(absent, 10)}.`, found, remedy, ...warnings].join(' '));
}
