import { mix, unit } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import { latestFrom } from '../../split/split.ts';
import type { TrainingSet } from '../learner.ts';

/** With fewer rows set aside than this, their loss says too little to stop on. */
export const FEWEST_ASIDE = 10;

interface Arrangement {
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
  if (set.order) return setLastAside(set.rows, set.order, fraction);
  const strata = Math.max(2, set.classCount);
  const stratumOf = (row: number): number => (set.classCount > 0 ? set.label[row] : 0);
  const unvisited = new Uint32Array(strata);
  for (const row of set.rows) unvisited[stratumOf(row)]++;
  const wanted = unvisited.map((count) => Math.floor(count * fraction));
  const asideCount = wanted.reduce((sum, count) => sum + count);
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

/** How many rounds give the least loss; the fewest, in a tie. */
export function bestRounds(losses: number[]): number {
  return 1 + losses.indexOf(Math.min(...losses));
}
