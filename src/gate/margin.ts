// How far apart two equal models may fall by chance, on rows that may not be independent.
import { meanOf, sum } from '../core/numbers.ts';
import { mix } from '../core/random.ts';
import { measureOne, shortfall } from '../metrics/metrics.ts';
import type { Outcomes } from '../metrics/outcomes.ts';
import type { MetricName } from '../spec/target.ts';
import { standardError } from './noise.ts';

/** On fewer rows the noise cannot be estimated, and would excuse almost any model. */
const FEWEST_ROWS = 10;
const STANDARD_ERRORS = 2;
/** Each block costs a measurement of all the rows. */
const mostBlocks = (cells: number): number => (cells > 200_000 ? 12 : 32);
const FEWEST_FREEDOM = 3;
/** How many times wider the margin may be for the sake of one block, or of a few rows. */
export const MOST_WIDENING = 3;

/** Student's quantile for the same tail as two standard errors, by Cornish and Fisher's series. */
function studentQuantile(freedom: number): number {
  const [z, n] = [STANDARD_ERRORS, Math.max(freedom, FEWEST_FREEDOM)];
  const third = (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / (384 * n ** 3);
  return z + (z ** 3 + z) / (4 * n) + (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * n ** 2) + third;
}

/** Deals the groups, whole and in a shuffled order, into at most `most` blocks. */
function blocksOf(grouping: Uint32Array, most: number): { blocks: Uint8Array; ids: number[] } {
  const groups = grouping.map((group) => mix(0, group));
  const distinct = groups.toSorted().filter((group, at, all) => group !== all[at - 1]);
  const count = Math.min(most, distinct.length);
  const starts = Array.from({ length: count }, (_, block) => distinct[Math.floor((block * distinct.length) / count)]);
  const blocks = new Uint8Array(groups.length).map((_, row) => starts.findLastIndex((start) => start <= groups[row]));
  return { blocks, ids: [...starts.keys()] };
}

/** A jackknife that leaves out one block at a time. `gapOn` gives the figure whose noise is wanted. */
function blockMargin(
  outcomes: Outcomes,
  grouping: Uint32Array,
  cells: number,
  gapOn: (rows: Outcomes) => number,
): number {
  const { blocks, ids } = blocksOf(grouping, mostBlocks(cells));
  const weight = new Float64Array(blocks.length);
  function gapWithout(...leftOut: number[]): number {
    for (let row = 0; row < weight.length; row++) {
      weight[row] = leftOut.includes(blocks[row]) ? 0 : (outcomes.weight?.[row] ?? 1);
    }
    return gapOn({ ...outcomes, weight });
  }
  function marginOf(all: number[]): number {
    const gaps = all.filter(Number.isFinite);
    if (gaps.length < 2) return 0;
    const mean = meanOf(gaps);
    const variance = ((gaps.length - 1) / gaps.length) * sum(gaps, (gap) => (gap - mean) ** 2);
    return studentQuantile(gaps.length - 1) * Math.sqrt(variance);
  }
  const gaps = ids.map((id) => gapWithout(id));
  const margin = marginOf(gaps);
  // The block that holds most against the model must not also be what excuses it.
  const worst = gaps.indexOf(Math.min(...gaps.filter(Number.isFinite)));
  if (ids.length <= FEWEST_FREEDOM + 1 || marginOf(gaps.toSpliced(worst, 1)) > margin / 2) return margin;
  const others = marginOf(ids.toSpliced(worst, 1).map((id) => gapWithout(id, worst)));
  return Math.min(margin, MOST_WIDENING * others);
}

/**
 * How much worse `output` may seem than an `other` that is as good, but for one time in forty. It is the widest of
 * what rows, groups and stretches of time each say. Null when the rows are too few to tell.
 */
export function chanceMargin(
  metric: MetricName,
  { outcomes, groupings = [] }: { outcomes: Outcomes; groupings?: Uint32Array[] },
  output: Float64Array,
  other: Float64Array,
): number | null {
  const error = outcomes.label.length < FEWEST_ROWS ? null : standardError(metric, outcomes, other, output);
  if (error === null || !Number.isFinite(error)) return null;
  const figureOn = (rows: Outcomes, side: Float64Array): number => measureOne(metric, rows, side) ?? Number.NaN;
  const gapOn = (rows: Outcomes): number => shortfall(metric, figureOn(rows, output), figureOn(rows, other));
  const margins = groupings.map((grouping) => blockMargin(outcomes, grouping, output.length, gapOn));
  return Math.max(STANDARD_ERRORS * error, ...margins);
}
