import { allRows } from '../../core/table.ts';
import { pack } from '../../features/packed.ts';
import { type Cells, cellSizes, fitPair } from '../../features/pairs.ts';
import { cellsOf, type Statistic, type Statistics } from '../../features/statistics.ts';
import type { TrainingSet } from '../learner.ts';
import { type CrossFolds, crossFolds } from './cross-folds.ts';
import { chooseSubjects, FittedLevels, type StatisticsPlan, type Subject } from './subjects.ts';
import { Tally } from './tally.ts';
import { type Averaged, type Target, targetsOf } from './targets.ts';

/** Columns for the set's rows, in their order. */
export type TrainingColumns = [name: string, values: Float64Array][];

/** What a fit settled on. Other rows get the same columns from it, with none of that fit's means. */
export interface Choices {
  subjects: Subject[];
  averaged: Averaged[];
}

type FittedStatistics = Statistics & { columns: TrainingColumns };

const FOLDS = 10;
const MOST_STRETCHES = 50;
const FEWEST_IN_STRETCH = 50;
const PAIR_LIMITS = { fewestRows: 1, mostCells: 50_000 };

/** What all the statistics of one set share. */
interface Basis {
  levels: FittedLevels;
  targets: Target[];
  folds: CrossFolds;
  /** Whether a row is kept from more than itself: from its group, or from its own time and later. */
  isClustered: boolean;
}

function basisOf(set: TrainingSet, averaged?: Averaged[]): Basis {
  const stretches = Math.max(2, Math.min(MOST_STRETCHES, Math.floor(set.rows.length / FEWEST_IN_STRETCH)));
  const folds = crossFolds(set, set.time ? stretches : FOLDS);
  const targets = targetsOf(set, averaged);
  if (folds.isOrdered) for (const target of targets) centreEach(folds, target);
  return { levels: new FittedLevels(set), targets, folds, isClustered: (set.group ?? set.time) !== undefined };
}

export function fitStatistics(set: TrainingSet, plan: StatisticsPlan): FittedStatistics & { choices: Choices } {
  const basis = basisOf(set);
  const { levels, targets, folds, isClustered } = basis;
  const subjects = chooseSubjects(plan, levels, targets, isClustered ? folds : undefined);
  const averaged = targets.map(({ ofClass, prior }) => ({ ofClass, prior }));
  return { ...statisticsOf(basis, subjects), choices: { subjects, averaged } };
}

/** The columns that another fit chose, cross-fitted on this set's own rows. */
export function columnsLike(set: TrainingSet, { subjects, averaged }: Choices): TrainingColumns {
  return statisticsOf(basisOf(set, averaged), subjects).columns;
}

function statisticsOf({ levels, targets, folds, isClustered }: Basis, subjects: Subject[]): FittedStatistics {
  const names = [...new Set(subjects.flat())];
  const levelCells = names.map((name) => levels.of(name).cells);
  const columns: TrainingColumns = [];
  const statistics = subjects.map((subject): Statistic => {
    const [first, second] = subject.map((name) => names.indexOf(name));
    const of = subject.length === 1 ? first : fitPair([first, second], levelCells, PAIR_LIMITS);
    const saved = cellsOf(of, levelCells);
    // That a cell is common enough to be saved would tell a row how large its group is, or that its level will recur.
    const cells = isClustered && saved.cells.some((cell) => cell < 0) ? levels.everyCell(subject) : saved;
    const title = subject.map((name) => (/[,"]/.test(name) ? JSON.stringify(name) : name)).join(', ');
    const sizes = cellSizes(saved);
    const count = folds.isOrdered ? undefined : { column: `$count(${title})`, values: pack(sizes) };
    if (count) columns.push([count.column, isClustered ? countsAcross(folds, cells) : othersInCell(saved, sizes)]);
    const means = targets.map((target) => {
      const { ofClass, prior, unit } = target;
      const column = `$mean(${title})${ofClass === undefined ? '' : `[${ofClass}]`}`;
      const whole = new Tally(saved, target).add(allRows(saved.cells.length));
      const smoothing = whole.smoothing();
      columns.push([column, meansAcross(folds, cells, target, smoothing)]);
      const byCell = new Float32Array(saved.count).map((_, cell) => whole.meanOf(cell, smoothing));
      return { column, prior, unit, values: pack(byCell) };
    });
    return { of, ...(count && { count }), means };
  });
  return { categories: names.map((name) => levels.of(name).category), statistics, columns };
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
  const tally = new Tally(cells, { values: ones, weights: ones });
  return crossFitted(folds, cells, tally, (cell, fold) =>
    cell < 0 ? 0 : (tally.weights[cell] * ones.length) / (ones.length - fold.length || 1),
  );
}

function meansAcross(folds: CrossFolds, cells: Cells, target: Target, smoothing: number): Float64Array {
  const { prior, unit } = target;
  const tally = new Tally(cells, target);
  return crossFitted(folds, cells, tally, (cell) => prior + unit * Math.fround(tally.meanOf(cell, smoothing)));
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
