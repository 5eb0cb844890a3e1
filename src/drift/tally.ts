import { clip } from '../core/figures.ts';
import type { CategoryColumn, Column, Feature } from '../core/table.ts';
import { compareText, levelKey } from '../core/text.ts';
import { countCodes, fitLevels, matchLevels, UNSEEN } from '../features/levels.ts';
import { fitNumbers, tallyNumbers } from './numbers.ts';
import type { CategoryReference, Reference, Tally } from './reference.ts';
import { fitText, tallyText } from './text.ts';

const MOST_LEVEL_BINS = 12;
/** A rarer level shares the last bin, as its count is mostly luck. */
const FEWEST_IN_LEVEL_BIN = 10;
/** Beyond so many, a column is an identifier, and its rarest levels count as unseen. */
const MOST_LEVELS = 100_000;
const MOST_EXAMPLES = 5;

export function fitReference(column: Column, { text }: Pick<Feature, 'text'> = {}): Reference {
  if (column.kind !== 'category') return fitNumbers(column.values);
  return text ? fitText(column) : fitCategories(column);
}

function fitCategories(column: CategoryColumn): CategoryReference {
  const ranked = fitLevels(column);
  const sum = (levels: typeof ranked): number => levels.reduce((total, { count }) => total + count, 0);
  const binned = ranked.slice(0, MOST_LEVEL_BINS).filter(({ count }) => count >= FEWEST_IN_LEVEL_BIN);
  return {
    kind: 'category',
    rows: column.codes.length,
    missing: column.codes.length - sum(ranked),
    counts: [...binned.map(({ count }) => count), sum(ranked) - sum(binned)],
    levels: ranked.slice(0, MOST_LEVELS).map(({ level }) => level),
    rare: sum(ranked.filter(({ count }, rank) => count === 1 || rank >= MOST_LEVELS)),
  };
}

export function tallyColumn(reference: Reference, column: Column): Tally {
  if (reference.kind === 'category' && column.kind === 'category') return tallyCategories(reference, column);
  if (reference.kind === 'text' && column.kind === 'category') return tallyText(reference, column);
  if (reference.kind === 'number' && column.kind !== 'category') return tallyNumbers(reference, column.values);
  throw new Error(`A ${column.kind} column cannot be tallied against a ${reference.kind} reference.`);
}

function tallyCategories(reference: CategoryReference, column: CategoryColumn): Tally {
  const { codes, levels } = column;
  const byCode = countCodes(column);
  const counts = reference.counts.map(() => 0);
  const last = counts.length - 1;
  const unseenLevels: string[] = [];
  let unseen = 0;
  matchLevels(column, reference.levels).forEach((rank, code) => {
    const count = byCode[code + 1];
    counts[rank === UNSEEN ? last : Math.min(rank, last)] += count;
    if (rank !== UNSEEN || count === 0) return;
    unseen += count;
    unseenLevels.push(clip(levels[code]));
  });
  const unseenExamples = firstFew(unseenLevels);
  return { rows: codes.length, missing: byCode[0], counts, unseen, unseenExamples, outside: 0, unusual: 0, masses: [] };
}

/** The first levels in text order, which unlike the commonest are the same however the rows were sharded. */
function firstFew(spellings: string[]): string[] {
  const byKey = new Map<string, string>();
  for (const spelling of spellings) {
    const key = levelKey(spelling);
    if (spelling <= (byKey.get(key) ?? spelling)) byKey.set(key, spelling);
  }
  return [...byKey]
    .sort(([a], [b]) => compareText(a, b))
    .slice(0, MOST_EXAMPLES)
    .map(([, spelling]) => spelling);
}

export function mergeTallies(tallies: Tally[]): Tally {
  const sum = (part: (tally: Tally) => number): number => tallies.reduce((total, tally) => total + part(tally), 0);
  const sums = (part: (tally: Tally) => number[]): number[] =>
    (tallies.map(part).find(({ length }) => length > 0) ?? []).map((_, at) => sum((tally) => part(tally)[at] ?? 0));
  return {
    rows: sum(({ rows }) => rows),
    missing: sum(({ missing }) => missing),
    counts: sums(({ counts }) => counts),
    unseen: sum(({ unseen }) => unseen),
    unseenExamples: firstFew(tallies.flatMap(({ unseenExamples }) => unseenExamples)),
    outside: sum(({ outside }) => outside),
    unusual: sum(({ unusual = 0 }) => unusual),
    masses: sums(({ masses = [] }) => masses),
  };
}
