import { sum } from '../../core/numbers.ts';
import { mix, unit } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import type { BoostingParams } from '../../spec/tree-params.ts';
import { latestFrom } from '../../split/split.ts';
import { heldParts } from '../held-fold.ts';
import type { TrainingSet } from '../learner.ts';

/** With fewer rows set aside than this, their loss says too little to stop on. */
const FEWEST_ASIDE = 10;
/** More rows bear more rounds, but the first folds of a split by time say little about how many more. */
const MOST_GROWTH = 1.5;

export interface Arrangement {
  /** The first `learnCount` are learned from, and the rest are for validation. */
  rows: Uint32Array;
  learnCount: number;
}

/** Keeps a group together, or sets the latest rows aside, as the test rows were. */
function setLastAside(all: Uint32Array, order: Float64Array, fraction: number): Arrangement {
  const from = latestFrom(gather(order, all), fraction) ?? Number.POSITIVE_INFINITY;
  const asideCount = all.reduce((count, row) => count + Number(order[row] >= from), 0);
  if (asideCount < FEWEST_ASIDE) return { rows: all, learnCount: all.length };
  const rows = new Uint32Array(all.length);
  const learnCount = all.length - asideCount;
  let [learned, aside] = [0, learnCount];
  for (const row of all) rows[order[row] >= from ? aside++ : learned++] = row;
  return { rows, learnCount };
}

/**
 * The set's rows with `fraction` of each class moved to the end, and how many come before those. Shares round down,
 * so a rare class stays with the rows that are learned from.
 */
export function setAside(set: TrainingSet, fraction: number, seed: number): Arrangement {
  const order = set.time ?? set.group;
  if (order) return setLastAside(set.rows, order, fraction);
  const strata = Math.max(2, set.classCount);
  const stratumOf = (row: number): number => (set.classCount > 0 ? set.label[row] : 0);
  const unvisited = new Uint32Array(strata);
  for (const row of set.rows) unvisited[stratumOf(row)]++;
  const wanted = unvisited.map((count) => Math.floor(count * fraction));
  const asideCount = wanted.reduce((total, count) => total + count);
  if (asideCount < FEWEST_ASIDE) return { rows: set.rows, learnCount: set.rows.length };

  const rows = new Uint32Array(set.rows.length);
  const learnCount = rows.length - asideCount;
  for (let i = 0, learned = 0, aside = learnCount; i < rows.length; i++) {
    const stratum = stratumOf(set.rows[i]);
    if (unit(mix(seed, i)) * unvisited[stratum]-- < wanted[stratum]) {
      wanted[stratum]--;
      rows[aside++] = set.rows[i];
    } else rows[learned++] = set.rows[i];
  }
  return { rows, learnCount };
}

/** The rows of a run of boosting, and how it ends. */
export interface Stopping extends Arrangement {
  /** The rows after the first `learnCount`, whose loss is watched. */
  parts: Uint32Array[];
  /** Whether those are the held fold's. */
  isHeld: boolean;
  mostRounds: number;
  warnings: string[];
}

/** Stops where the folds found best, or on the held fold, or else on rows set aside. */
export function planStopping(set: TrainingSet, params: BoostingParams, seed: number): Stopping {
  const whole = { rows: set.rows, learnCount: set.rows.length, parts: [], isHeld: false, warnings: [] };
  const plan: Stopping = { ...whole, mostRounds: Number.POSITIVE_INFINITY };
  if (params.earlyStoppingRounds === 0) return plan;

  const folds = set.learned?.filter(({ rounds }) => rounds > 0) ?? [];
  if (folds.length > 0) {
    const growth = Math.min(MOST_GROWTH, (set.rows.length * folds.length) / sum(folds, ({ rows }) => rows));
    return { ...plan, mostRounds: Math.ceil((growth * sum(folds, ({ rounds }) => rounds)) / folds.length) };
  }
  const parts = heldParts(set);
  if (parts.length > 0) {
    const rows = new Uint32Array(set.rows.length + sum(parts, ({ length }) => length));
    [set.rows, ...parts].reduce((start, part) => {
      rows.set(part, start);
      return start + part.length;
    }, 0);
    return { ...plan, rows, parts, isHeld: true };
  }
  const { rows, learnCount } = setAside(set, params.validationFraction, seed);
  if (learnCount < rows.length) return { ...plan, rows, learnCount, parts: [rows.subarray(learnCount)] };
  const warning = `Early stopping was skipped: validationFraction sets aside fewer than ${FEWEST_ASIDE} rows.`;
  return { ...plan, warnings: [warning] };
}
