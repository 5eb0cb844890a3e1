import { clip, formatDistinct, formatNumber, formatShare, rounded } from '../core/figures.ts';
import { listOf } from '../core/text.ts';
import { apartFromMasses } from './numbers.ts';
import type { CategoryReference, NumberReference, Reference, Tally, TextReference } from './reference.ts';
import { beyondChance, chanceIndex, FEWEST_FOR_SPREAD, stabilityIndex, total } from './shift.ts';

export { judgeMetric } from './metric-drift.ts';
export { fitReference, mergeTallies, tallyColumn } from './tally.ts';
export type { Reference, Tally };

/** A bin's share of the values that are not missing. */
export interface DriftBin {
  label: string;
  expected: number;
  actual: number;
}

export interface Drift {
  name: string;
  /** The population stability index; null if either side has no values. */
  psi: number | null;
  /** Shares of the file's rows. */
  missing: number;
  unseen: number;
  outside: number;
  /** The share that was missing in training. */
  expectedMissing: number;
  drifted: boolean;
  warning?: string;
  bins: DriftBin[];
}

/** The customary index from which a shift is called moderate. */
const NOTABLE_INDEX = 0.1;
/** The change in the missing, unseen or outside share that is worth a warning. */
const NOTABLE_SHARE = 0.05;

/** Compares a file's column with training. It has drifted if a change is both large and beyond chance. */
export function judgeDrift(name: string, reference: Reference, tally: Tally): Drift {
  const before = reference.counts;
  const now = before.map((_, bin) => tally.counts[bin] ?? 0);
  const psi = total(before) > 0 && total(now) > 0 ? stabilityIndex(before, now) : null;
  const changes = [
    spreadChange(reference, before, now) ?? (reference.kind === 'number' && changeBesideMasses(reference, now, tally)),
    missingChange(reference, tally),
    reference.kind === 'category' && unseenChange(reference, tally),
    reference.kind === 'number' && (outsideChange(reference, tally) ?? unusualChange(reference, tally)),
    reference.kind === 'text' && wordChange(reference, tally),
  ].filter((change) => typeof change === 'string');
  return {
    name,
    psi: psi === null ? null : rounded(psi),
    missing: shareOf(tally.missing, tally.rows),
    unseen: shareOf(reference.kind === 'text' ? (tally.unusual ?? 0) : tally.unseen, tally.rows),
    outside: shareOf(tally.outside, tally.rows),
    expectedMissing: shareOf(reference.missing, reference.rows),
    drifted: changes.length > 0,
    ...(changes.length > 0 && { warning: `"${name}" has drifted: ${changes.join('; ')}.` }),
    bins: binsOf(reference, before, now),
  };
}

const shareOf = (part: number, whole: number): number => (whole > 0 ? rounded(part / whole) : 0);

const against = (share: number): string => `against ${formatShare(share)} in training`;

function binsOf(reference: Reference, before: number[], now: number[]): DriftBin[] {
  return binLabels(reference)
    .map((label, bin) => ({
      label,
      expected: shareOf(before[bin], total(before)),
      actual: shareOf(now[bin], total(now)),
    }))
    .filter(({ expected, actual }) => reference.kind !== 'category' || expected + actual > 0);
}

function spreadChange(reference: Reference, before: number[], now: number[]): string | undefined {
  if (total(before) === 0 || total(now) < FEWEST_FOR_SPREAD) return undefined;
  const psi = stabilityIndex(before, now);
  if (psi - chanceIndex(before, now) < NOTABLE_INDEX || !beyondChance(before, now)) return undefined;
  return `${describeMove(reference, binsOf(reference, before, now))} (PSI ${formatNumber(psi, 2)})`;
}

/** A value that most rows hold dilutes any move among the others, so those are judged by themselves too. */
function changeBesideMasses(reference: NumberReference, now: number[], tally: Tally): string | undefined {
  const { masses, counts } = reference;
  if (!masses) return undefined;
  const trained = masses.map(({ count }) => count);
  const before = apartFromMasses(reference, counts, trained);
  const change = spreadChange(reference, before, apartFromMasses(reference, now, tally.masses ?? []));
  return change && `apart from ${formatDistinct(masses.map(({ value }) => value)).join(' and ')}, ${change}`;
}

function binLabels(reference: Reference): string[] {
  if (reference.kind === 'category') {
    const named = reference.levels.slice(0, reference.counts.length - 1).map((level) => clip(level));
    return [...named, named.length > 0 ? '(other)' : '(any)'];
  }
  const edges = edgeLabels(reference);
  if (edges.length === 0) return ['(any)'];
  const between = (i: number): string => {
    const first = reference.whole ? formatNumber(reference.edges[i - 1] + 1, 15) : edges[i - 1];
    return first === edges[i] ? first : `${first} to ${edges[i]}`;
  };
  const labels = [...edges.map((edge, i) => (i === 0 ? `≤ ${edge}` : between(i))), `> ${edges.at(-1)}`];
  return reference.kind === 'text' ? labels.map((label) => `${label} chars`) : labels;
}

const edgeLabels = ({ edges, whole }: NumberReference | TextReference): string[] =>
  formatDistinct(edges, whole ? 15 : 3);

function describeMove(reference: Reference, bins: DriftBin[]): string {
  if (reference.kind === 'category') {
    const { label, expected, actual } = mostChanged(bins);
    const named = reference.levels.slice(0, reference.counts.length - 1).some((level) => clip(level) === label);
    return `${formatShare(actual)} of its values are ${named ? `"${label}"` : 'rare or new levels'}, ${against(expected)}`;
  }
  const tails = edgeLabels(reference).map((edge, i) => ({
    label: edge,
    expected: total(bins.slice(i + 1).map((bin) => bin.expected)),
    actual: total(bins.slice(i + 1).map((bin) => bin.actual)),
  }));
  const { label, expected, actual } = mostChanged(tails);
  const [side, now, before] = actual > expected ? ['above', actual, expected] : ['at most', 1 - actual, 1 - expected];
  // Sums of rounded shares miss 0 and 1 by a little.
  const tidy = (share: number): number => Math.abs(Number(share.toFixed(5)));
  const unit = reference.kind === 'text' ? ' characters long' : '';
  return `${formatShare(tidy(now))} of its values are ${side} ${label}${unit}, ${against(tidy(before))}`;
}

function mostChanged(bins: DriftBin[]): DriftBin {
  const change = ({ expected, actual }: DriftBin): number => Math.abs(actual - expected);
  return bins.reduce((most, bin) => (change(bin) > change(most) ? bin : most));
}

/** The change in a share of the rows, or 0 if chance could explain it. */
function realChange(expected: number, reference: Reference, actual: number, { rows }: Tally): number {
  const real = beyondChance([expected, reference.rows - expected], [actual, rows - actual]);
  return real ? actual / rows - expected / reference.rows : 0;
}

/** A row or two can be odd without the file having drifted. */
const FEWEST_ODD_ROWS = 5;

function missingChange(reference: Reference, tally: Tally): string | undefined {
  if (tally.rows < FEWEST_ODD_ROWS) return undefined;
  const change = realChange(reference.missing, reference, tally.missing, tally);
  if (Math.abs(change) < NOTABLE_SHARE || (change > 0 && tally.missing < FEWEST_ODD_ROWS)) return undefined;
  return `it is missing in ${formatShare(tally.missing / tally.rows)} of rows, ${against(reference.missing / reference.rows)}`;
}

function hasRisen(expected: number, reference: Reference, actual: number, tally: Tally): boolean {
  return actual >= FEWEST_ODD_ROWS && realChange(expected, reference, actual, tally) >= NOTABLE_SHARE;
}

function unseenChange(reference: CategoryReference, tally: Tally): string | undefined {
  if (!hasRisen(reference.rare, reference, tally.unseen, tally)) return undefined;
  const examples = listOf(tally.unseenExamples.slice(0, 3));
  return `${formatShare(tally.unseen / tally.rows)} of rows have a level that training did not, such as ${examples}`;
}

function outsideChange(reference: NumberReference, tally: Tally): string | undefined {
  // Of the training rows, the least and the greatest lay outside the range of the others.
  if (!reference.range || !hasRisen(Math.min(2, reference.rows), reference, tally.outside, tally)) return undefined;
  const [least, greatest] = formatDistinct(reference.range, 4);
  return `${formatShare(tally.outside / tally.rows)} of rows lie outside its range in training, ${least} to ${greatest}`;
}

function unusualChange(reference: NumberReference, tally: Tally): string | undefined {
  const { usual, rows } = reference;
  const { unusual = 0 } = tally;
  if (!usual || !hasRisen(usual.beyond, reference, unusual, tally)) return undefined;
  const [from, to] = formatDistinct(usual.range, 3);
  const share = formatShare(unusual / tally.rows);
  return `${share} of rows lie far from its usual values, outside ${from} to ${to}, ${against(usual.beyond / rows)}`;
}

function wordChange(reference: TextReference, { unusual = 0, ...tally }: Tally): string | undefined {
  const [before, now] = [reference, tally].map(({ rows, missing }) => rows - missing);
  const texts = [
    { ...reference, rows: before },
    { ...tally, rows: now },
  ] as const;
  if (before === 0 || !hasRisen(reference.unknown, texts[0], unusual, texts[1])) return undefined;
  return `about ${formatShare(unusual / now)} of its words are rare or new, ${against(reference.unknown / before)}`;
}
