import { allRows } from '../../core/table.ts';
import { pack } from '../../features/packed.ts';
import { type Cells, cellSizes, fitCategory, fitPair, levelCells } from '../../features/pairs.ts';
import { cellsOf, type Mean, type Statistic, type Statistics, sourcesOf } from '../../features/statistics.ts';
import type { TrainingSet } from '../learner.ts';
import { type CrossFolds, crossFolds } from './cross-folds.ts';
import { Tally } from './tally.ts';
import { type Target, targetsOf } from './targets.ts';
import { usefulPairs } from './useful-pairs.ts';

/** Columns for the set's rows, in their order. */
export type TrainingColumns = [name: string, values: Float64Array][];

const FOLDS = 10;
const MOST_STRETCHES = 50;
const FEWEST_IN_STRETCH = 50;
const LEVEL_LIMITS = { fewestRows: 1, mostCells: 200_000 };
const PAIR_LIMITS = { fewestRows: 1, mostCells: 50_000 };
/** With a smaller share of rows whose level recurs, a column is an identifier. */
const LEAST_RECURRING = 0.05;

export interface StatisticsPlan {
  /** The categories that get statistics of their own. */
  singles: string[];
  /** The others, which may be in pairs. */
  partners: string[];
  mostPairs: number;
  /** Whether two of `partners` may pair. */
  anyPair: boolean;
}

export function fitStatistics(set: TrainingSet, plan: StatisticsPlan): Statistics & { columns: TrainingColumns } {
  const { table, rows } = set;
  const targets = targetsOf(set);
  const candidates = [...plan.singles, ...(plan.mostPairs > 0 ? plan.partners : [])].flatMap((name) => {
    const category = fitCategory(name, table, rows, LEVEL_LIMITS);
    const cells = levelCells(category, table, rows);
    const recurring = cellSizes(cells).reduce((sum, size) => (size > 1 ? sum + size : sum), 0);
    return recurring < LEAST_RECURRING * rows.length
      ? []
      : [{ category, cells, isSingle: plan.singles.includes(name) }];
  });
  const isWanted = (a: number, b: number): boolean => plan.anyPair || candidates[a].isSingle || candidates[b].isSingle;
  const allCells = candidates.map(({ cells }) => cells);
  const pairs = usefulPairs(allCells, targets, plan.mostPairs, isWanted).map((pair) => pair.map((i) => candidates[i]));
  const used = candidates.filter((candidate) => candidate.isSingle || pairs.some((pair) => pair.includes(candidate)));
  const categories = used.map(({ category }) => category);
  const levels = used.map(({ cells }) => cells);
  const subjects = [
    ...[...used.keys()].filter((place) => used[place].isSingle),
    ...pairs.map(([a, b]) => fitPair([used.indexOf(a), used.indexOf(b)], levels, PAIR_LIMITS)),
  ];

  const folds = crossFolds(
    set,
    set.time ? Math.max(2, Math.min(MOST_STRETCHES, Math.floor(rows.length / FEWEST_IN_STRETCH))) : FOLDS,
  );
  if (folds.isOrdered) for (const target of targets) centreEach(folds, target);
  const columns: TrainingColumns = [];
  const statistics = subjects.map((of): Statistic => {
    const cells = cellsOf(of, levels);
    const subject = sourcesOf(of, categories)
      .map((name) => (/[,"]/.test(name) ? JSON.stringify(name) : name))
      .join(', ');
    const sizes = cellSizes(cells);
    const count = set.time ? undefined : { column: `$count(${subject})`, values: pack(sizes) };
    if (count) columns.push([count.column, set.group ? countsAcross(folds, cells) : othersInCell(cells, sizes)]);
    const means = targets.map((target) => {
      const { mean, values } = fitMean(`$mean(${subject})${target.suffix}`, folds, cells, target);
      columns.push([mean.column, values]);
      return mean;
    });
    return { of, ...(count && { count }), means };
  });
  return { categories, statistics, columns };
}

/** Measures each row from the mean of its own stretch of time, so that a bad month does not count against a level. */
function centreEach({ places }: CrossFolds, { values, weights }: Target): void {
  if (places.length === 1) return;
  for (const fold of places) {
    const weight = fold.reduce((sum, place) => sum + weights[place], 0);
    const mean = fold.reduce((sum, place) => sum + weights[place] * values[place], 0) / weight;
    for (const place of fold) values[place] -= mean;
  }
}

/** A row that is scored later is not among those counted, so neither is a training row. */
function othersInCell({ cells }: Cells, sizes: Uint32Array): Float64Array {
  return Float64Array.from(cells, (cell) => (cell < 0 ? 0 : sizes[cell] - 1));
}

/** Counts among the other folds, scaled up to all rows. */
function countsAcross(folds: CrossFolds, cells: Cells): Float64Array {
  const ones = new Float64Array(cells.cells.length).fill(1);
  const tally = new Tally(cells, { suffix: '', prior: 0, unit: 1, values: ones, weights: ones });
  return crossFitted(folds, cells, tally, (cell, fold) =>
    cell < 0 ? 0 : (tally.weights[cell] * ones.length) / (ones.length - fold.length || 1),
  );
}

function fitMean(
  column: string,
  folds: CrossFolds,
  cells: Cells,
  target: Target,
): { mean: Mean; values: Float64Array } {
  const { prior, unit } = target;
  const whole = new Tally(cells, target).add(allRows(cells.cells.length));
  const smoothing = whole.smoothing();
  const byCell = new Float32Array(cells.count).map((_, cell) => whole.meanOf(cell, smoothing));
  const tally = new Tally(cells, target);
  const values = crossFitted(folds, cells, tally, (cell) => prior + unit * Math.fround(tally.meanOf(cell, smoothing)));
  return { mean: { column, prior, unit, values: pack(byCell) }, values };
}

/** Each row's value, read while the tally, which comes empty, holds just the rows that the row may see. */
function crossFitted(
  { places, isOrdered }: CrossFolds,
  { cells }: Cells,
  tally: Tally,
  read: (cell: number, fold: Uint32Array) => number,
): Float64Array {
  const values = new Float64Array(cells.length);
  if (!isOrdered) for (const fold of places) tally.add(fold);
  for (const fold of places) {
    if (!isOrdered) tally.add(fold, -1);
    for (let i = 0; i < fold.length; i++) values[fold[i]] = read(cells[fold[i]], fold);
    tally.add(fold);
  }
  return values;
}
