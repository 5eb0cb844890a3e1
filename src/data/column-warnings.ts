// Wherever reading may have lost or merged something, a warning that names the key which keeps it.
import { listOf } from '../core/text.ts';
import type { Learned } from './findings.ts';
import type { ReadingPlan } from './plan.ts';
import { mergedSpellings, splitSpellings } from './values/categories.ts';
import { shown } from './values/cells.ts';
import type { Seen } from './values/seen.ts';

function examplesOf(sets: string[][]): string {
  const examples = sets.slice(0, 5).map((set) => set.slice(0, 3).map(shown).join(' and '));
  return [...examples, ...(sets.length > 5 ? ['and others'] : [])].join('; ');
}

/** Each gives words that follow the column's name, if it has any. */
const checks: ((seen: Seen, isDeclared: boolean) => string | false | undefined)[] = [
  ({ longNumber }, isDeclared) =>
    longNumber &&
    `holds whole numbers too long to keep every digit, such as ${longNumber}. If they are identifiers, ` +
      (isDeclared ? 'declare it as a "category".' : 'cast it to VARCHAR.'),
  ({ roundedCode }) =>
    roundedCode &&
    `holds codes that had already lost their last digits, such as ${shown(roundedCode)}. Export the column as text.`,
  ({ spellings = [] }) => {
    const merged = examplesOf(mergedSpellings(spellings));
    return (
      merged &&
      `has spellings that were read as one level: ${merged}. Set its "exact" to true to keep them apart, or to false if they are one.`
    );
  },
  ({ spellings = [] }) => {
    const split = examplesOf(splitSpellings(spellings));
    return (
      split &&
      `has levels that look like one, but were read as different: ${split}. Mend the file, or set its "exact" if they do differ.`
    );
  },
  ({ percent, plain }) =>
    percent &&
    plain &&
    `holds both percentages, such as ${shown(percent)}, and plain numbers, such as ${plain}. 12% was read as 0.12, and 12 as 12. Write them all in one way.`,
  ({ duration, plain }) =>
    duration &&
    plain &&
    `holds both times, such as ${shown(duration)}, and plain numbers, such as ${plain}. The times were read as seconds. Write them all in one way.`,
  ({ shortClock, longClock }) =>
    shortClock &&
    longClock &&
    `holds both ${shown(shortClock)}, which was read as hours and minutes, and ${shown(longClock)}. Write them all as h:mm:ss.`,
  ({ rawDuration }) =>
    rawDuration &&
    `holds durations, which were read as the file stores them, in ${rawDuration}. To read any unit as seconds, train again with its "unit" unset or "seconds".`,
  ({ futureYear }) =>
    futureYear &&
    `has years of two digits that were read as lying in the future, such as ${shown(futureYear)}. Set its "latestYear" to the last year that it can hold.`,
  ({ placeholderDate }) =>
    placeholderDate &&
    `holds ${shown(placeholderDate)}, which often stands for no date. If it does here, list it under "data.missing".`,
];

const MOST_OF_A_KIND = 10;

export function columnWarnings(columns: Map<string, Seen>, { declared, joinKey }: ReadingPlan): string[] {
  return checks.flatMap((check) => {
    const found = [...columns].flatMap(([name, seen]) => {
      const words = check(seen, declared.has(name) || joinKey.includes(name));
      return words ? [{ name, words }] : [];
    });
    const others = found.splice(MOST_OF_A_KIND).map(({ name }) => name);
    const warnings = found.map(({ name, words }) => `"${name}" ${words}`);
    return others.length > 0 ? [...warnings, `The same goes for ${listOf(others)}.`] : warnings;
  });
}

/** Offsets that all agree can be dropped without harm. Those of different columns count together, since SQL may subtract them. */
export function offsetWarnings(columns: Map<string, Seen>, trained?: Learned): string[] {
  const withOffsets = [...columns].filter(([, { offsets = [] }]) => offsets.length > 0);
  const names = withOffsets.map(([name]) => name);
  const offsets = new Set(withOffsets.flatMap(([, seen]) => seen.offsets ?? []));
  const before = (trained?.columns ?? []).flatMap((column) => (names.includes(column.name) && column.offsets) || []);
  const isNew = before.length > 0 && [...offsets].some((offset) => !before.includes(offset));
  if (offsets.size < 2 && !isNew) return [];
  const which = isNew
    ? `other offsets (${[...offsets].join(', ')}) than in training (${[...new Set(before)].join(', ')})`
    : `mixed offsets (${[...offsets].join(', ')})`;
  return [
    `The times in ${listOf(names)} have ${which}. The offsets were dropped, so times do not compare and spans may be wrong. ` +
      `To convert them, train with a "zone" on each column: "UTC" for true spans, or a place such as "America/New_York" for its local time.`,
  ];
}
