import { sampleRows } from '../../core/random.ts';
import { allRows, gather } from '../../core/table.ts';
import { type Cells, canPair, cellSizes, everyPair } from '../../features/pairs.ts';
import type { CrossFolds } from './cross-folds.ts';
import { Tally } from './tally.ts';
import type { Target } from './targets.ts';

const SAMPLE_ROWS = 50_000;
/** The pairs of more categories than this would take longer to try than to use. */
const MOST_CATEGORIES = 24;
/** In standard errors. */
const LEAST_EVIDENCE = 2.5;
/** A pair with hardly more cells than one of its categories has levels is that category over again. */
const LEAST_GROWTH = 1.05;

interface PairOptions {
  isWanted?(first: number, second: number): boolean;
  /** Where the rows of a group or of a time agree anyway: the folds that keep such rows together. */
  clusters?: CrossFolds;
}

/** The pairs, best first, whose rows' labels agree beyond what each of the two categories says alone. */
export function usefulPairs(
  allCategories: Cells[],
  targets: Target[],
  most: number,
  { isWanted = () => true, clusters }: PairOptions = {},
): [number, number][] {
  if (most === 0) return [];
  const sample = sampleRows(targets[0].values.length, SAMPLE_ROWS);
  const categories = allCategories.map(({ cells, count }) => ({ cells: gather(cells, sample), count }));
  const sampled = targets
    .slice(0, 3)
    .map((target) => ({ ...target, values: gather(target.values, sample), weights: gather(target.weights, sample) }));
  const folds = clusters && foldsOf(clusters, targets[0].values.length, sample);
  const used = categories.map((category) => cellSizes(category).filter((size) => size > 0).length);
  const tried = [...categories.keys()].sort((a, b) => used[b] - used[a] || a - b).slice(0, MOST_CATEGORIES);
  const found = tried.flatMap((first, i) =>
    tried.slice(i + 1).flatMap((second) => {
      const both = [categories[first], categories[second]];
      if (!isWanted(first, second) || !canPair(both[0], both[1])) return [];
      const pair = everyPair(both[0], both[1]);
      if (pair.count < LEAST_GROWTH * used[first]) return [];
      const residuals = sampled.map((target) => both.reduce(residualOf, target));
      const evidence = Math.max(
        ...residuals.map((own) => (folds ? agreementAcross(folds, pair, own) : agreement(pair, own))),
      );
      return evidence >= LEAST_EVIDENCE ? [{ of: [first, second] as [number, number], evidence }] : [];
    }),
  );
  return found
    .sort((a, b) => b.evidence - a.evidence)
    .slice(0, most)
    .map(({ of }) => of);
}

function foldsOf({ places }: CrossFolds, length: number, sample: Uint32Array): Cells {
  const cells = new Int32Array(length);
  for (const [fold, own] of places.entries()) for (let i = 0; i < own.length; i++) cells[own[i]] = fold;
  return { cells: gather(cells, sample), count: places.length };
}

/** What is left of a target once a category's means are taken out. */
function residualOf(target: Target, category: Cells): Target {
  const tally = new Tally(category, target).add(allRows(category.cells.length));
  const smoothing = tally.smoothing();
  return { ...target, values: target.values.map((value, i) => value - tally.meanOf(category.cells[i], smoothing)) };
}

/** The same as `agreement`, with a cell's rows in one fold taken as a single row. */
function agreementAcross(folds: Cells, pair: Cells, target: Target): number {
  const merged = everyPair(pair, folds);
  const { sums } = new Tally(merged, target).add(allRows(pair.cells.length));
  const cells = new Int32Array(merged.keys.map((key) => Math.floor(key / folds.count)));
  return agreement({ cells, count: pair.count }, { ...target, values: sums, weights: sums.map(() => 1) });
}

/** The sum of the products of residuals that share a cell, over its standard error if they were independent. */
function agreement({ cells, count }: Cells, { values, weights }: Target): number {
  const [sums, squares] = [new Float64Array(count), new Float64Array(count)];
  let [products, variance] = [0, 0];
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i];
    if (cell < 0) continue;
    const value = values[i] * weights[i];
    products += value * sums[cell];
    variance += value * value * squares[cell];
    sums[cell] += value;
    squares[cell] += value * value;
  }
  return products / Math.sqrt(variance) || 0;
}
