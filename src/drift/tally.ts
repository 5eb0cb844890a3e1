import { clip } from '../core/figures.ts';
import type { CategoryColumn, Column } from '../core/table.ts';
import { compareText, levelKey } from '../core/text.ts';
import { fitLevels, matchLevels, UNSEEN } from '../features/levels.ts';
import { binOf, quantileEdges, sortedSample } from '../profile/quantiles.ts';

interface Counts {
  rows: number;
  missing: number;
  /** The rows that are not missing, by bin. */
  counts: number[];
}

export interface NumberReference extends Counts {
  kind: 'number';
  /** The greatest value of each bin but the last. */
  edges: number[];
  /** The values were whole numbers, which lets a bin be named by them. */
  whole: boolean;
  /** Least and greatest; null if every value was missing. */
  range: [number, number] | null;
}

export interface CategoryReference extends Counts {
  kind: 'category';
  /** Commonest first. The first `counts.length - 1` have a bin each, and all others share the last. */
  levels: string[];
  /** The rows whose level would be unseen had they been left out, which foretells the share of unseen levels. */
  rare: number;
}

/** How a column was distributed when the model was trained. */
export type Reference = NumberReference | CategoryReference;

/** Some rows counted into a reference's bins. It holds only whole numbers, so merging is exact. */
export interface Tally extends Counts {
  /** Rows with a level that the reference lacks. */
  unseen: number;
  unseenExamples: string[];
  /** Rows with a number beyond the reference's range. */
  outside: number;
}

const NUMBER_BINS = 10;
/** As a share of the span of all the edges. */
const NARROWEST_BIN = 0.01;
const MOST_LEVEL_BINS = 12;
/** A rarer level shares the last bin, as its count is mostly luck. */
const FEWEST_IN_LEVEL_BIN = 10;
/** Beyond so many, a column is an identifier, and its rarest levels count as unseen. */
const MOST_LEVELS = 100_000;
const MOST_EXAMPLES = 5;

export function fitReference(column: Column): Reference {
  return column.kind === 'category' ? fitCategories(column) : fitNumbers(column.values);
}

function fitNumbers(values: Float64Array): NumberReference {
  const sorted = sortedSample(values);
  const edges = withoutSlivers(quantileEdges(sorted, NUMBER_BINS));
  let least = Number.POSITIVE_INFINITY;
  let greatest = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < values.length; row++) {
    if (values[row] < least) least = values[row];
    if (values[row] > greatest) greatest = values[row];
  }
  const range: NumberReference['range'] = least <= greatest ? [least + 0, greatest + 0] : null;
  const { rows, missing, counts } = tallyNumbers({ edges, range }, values);
  return { kind: 'number', rows, missing, counts, edges, whole: sorted.every(Number.isInteger), range };
}

/** Probabilities bunch near 0 and 1, and a move from 0.969 to 0.971 is no drift. */
function withoutSlivers(edges: number[]): number[] {
  const narrowest = (edges[edges.length - 1] - edges[0]) * NARROWEST_BIN;
  const kept: number[] = [];
  for (const edge of edges) if (kept.length === 0 || edge - kept[kept.length - 1] >= narrowest) kept.push(edge);
  return kept;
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
  if (reference.kind === 'number' && column.kind !== 'category') return tallyNumbers(reference, column.values);
  throw new Error(`A ${column.kind} column cannot be tallied against a ${reference.kind} reference.`);
}

function tallyNumbers({ edges, range }: Pick<NumberReference, 'edges' | 'range'>, values: Float64Array): Tally {
  const [least, greatest] = range ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const counts = new Array<number>(edges.length + 1).fill(0);
  let missing = 0;
  let outside = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value)) missing++;
    else counts[binOf(edges, value)]++;
    if (value < least || value > greatest) outside++;
  }
  return { rows: values.length, missing, counts, unseen: 0, unseenExamples: [], outside };
}

function tallyCategories(reference: CategoryReference, column: CategoryColumn): Tally {
  const { codes, levels } = column;
  const byCode = new Uint32Array(levels.length + 1);
  for (let row = 0; row < codes.length; row++) byCode[codes[row] + 1]++;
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
  return { rows: codes.length, missing: byCode[0], counts, unseen, unseenExamples: firstFew(unseenLevels), outside: 0 };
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
  const bins = tallies.find(({ counts }) => counts.length > 0)?.counts ?? [];
  return {
    rows: sum(({ rows }) => rows),
    missing: sum(({ missing }) => missing),
    counts: bins.map((_, bin) => sum(({ counts }) => counts[bin] ?? 0)),
    unseen: sum(({ unseen }) => unseen),
    unseenExamples: firstFew(tallies.flatMap(({ unseenExamples }) => unseenExamples)),
    outside: sum(({ outside }) => outside),
  };
}
