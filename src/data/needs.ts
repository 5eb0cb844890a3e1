import { InputError } from '../core/errors.ts';
import { listOf, nameKey, suggest } from '../core/text.ts';
import { type Format, formatOf } from '../spec/column.ts';
import type { Spec } from '../spec/schema.ts';
import type { Purpose } from './contract.ts';
import type { Outline } from './forms/outline.ts';
import type { ReadingPlan } from './plan.ts';
import type { Expression } from './sql/expression.ts';
import type { Conversion } from './values/conversion.ts';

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
  const { type, format, missing, exact, unit, zone, latestYear } = columnSpec(spec, name);
  const spellings = { missing: missing ?? spec.data.missing, usualMissing: missing === undefined };
  return { name, type, format: formatOf(type, format) ?? found, exact, unit, zone, latestYear, ...spellings };
}

export const spellingsOf = (spec: Spec, name: string): string[] => [name, ...columnSpec(spec, name).aliases];

/** 0 for the same name, 1 if only the case differs, 2 if spaces, "_" or "-" do. For names with one key. */
const distanceOf = (a: string, b: string): number => (a === b ? 0 : a.toLowerCase() === b.toLowerCase() ? 1 : 2);

function groupedByKey<T>(items: T[], nameOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = nameKey(nameOf(item));
    groups.set(key, [...(groups.get(key) ?? []), item]);
  }
  return groups;
}

/** Every name that a pipeline knows, by its key. Those under `distinctFrom` belong to no column. */
type KnownNames = Map<string, { spelling: string; owner?: string }[]>;
const knownNames = new WeakMap<Spec, KnownNames>();

function knownNamesOf(spec: Spec): KnownNames {
  const entries = (): { spelling: string; owner?: string }[] =>
    Object.entries(spec.columns).flatMap(([owner, { aliases, distinctFrom = [] }]) => [
      ...[owner, ...aliases].map((spelling) => ({ spelling, owner })),
      ...distinctFrom.map((spelling) => ({ spelling })),
    ]);
  const known = knownNames.get(spec) ?? groupedByKey(entries(), ({ spelling }) => spelling);
  knownNames.set(spec, known);
  return known;
}

/**
 * A finder of the positions of a column among `names`: several if they leave it open, none if it is absent.
 * The nearest spelling wins, and a name that is as near to another known column is not taken.
 */
export function columnFinder(spec: Spec, names: string[]): (name: string) => number[] {
  const known = knownNamesOf(spec);
  const spelled = [...names];
  // In a file of our own scores, `row` and `file` are ours, and the user's columns of those names have been renamed.
  for (const ours of names.some((name) => name.endsWith('_prediction')) ? ['file', 'row'] : []) {
    const [own, renamed] = [
      names.slice(0, 2).indexOf(ours),
      names.findIndex((name) => name.toLowerCase() === `input_${ours}`),
    ];
    if (own >= 0 && renamed >= 0 && !known.has(`input${ours}`)) [spelled[own], spelled[renamed]] = ['', ours];
  }
  const positions = groupedByKey([...names.keys()], (index) => spelled[index]);
  return (name) => {
    for (const spelling of spellingsOf(spec, name)) {
      const key = nameKey(spelling);
      const distance = (index: number): number => distanceOf(spelled[index], spelling);
      const isContested = (index: number): boolean =>
        (known.get(key) ?? []).some(
          (rival) => rival.owner !== name && distanceOf(spelled[index], rival.spelling) <= distance(index),
        );
      const found = (positions.get(key) ?? []).filter((index) => distance(index) === 0 || !isContested(index));
      const nearest = Math.min(...found.map(distance));
      if (found.length > 0) return found.filter((index) => distance(index) === nearest);
    }
    return [];
  };
}

/** For each of these columns, the file's other names that would pass for it if it were absent. */
export function lookalikesIn(
  spec: Spec,
  names: string[],
  columns: { name: string; index: number }[],
): [string, string[]][] {
  const positions = groupedByKey([...names.keys()], (index) => names[index]);
  return columns.flatMap(({ name, index }): [string, string[]][] => {
    const others = (positions.get(nameKey(names[index] ?? name)) ?? []).map((other) => names[other]);
    const alike = others.filter((other) => other !== names[index] && !spellingsOf(spec, name).includes(other));
    return alike.length > 0 ? [[name, alike]] : [];
  });
}

/** The warnings may hold the cause, such as another sheet or a guessed code page. */
export function absentColumns(spec: Spec, file: string, absent: string[], { names, warnings }: Outline): InputError {
  const find = columnFinder(spec, names);
  const taken = new Set(Object.keys(spec.columns).flatMap(find));
  const spare = names.filter((_, index) => !taken.has(index));
  const lookalike = names.find((name) => nameKey(name) === nameKey(absent[0]));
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
  if (lookalike !== undefined) {
    const other = `It has "${lookalike}", but that is known as another column. If the two are one, add that name to the "aliases" of "${absent[0]}".`;
    return new InputError(`"${file}" has no column ${listOf(absent, 10)}. ${other}`);
  }
  return new InputError([`"${file}" has no column ${listOf(absent, 10)}.`, found, remedy, ...warnings].join(' '));
}
