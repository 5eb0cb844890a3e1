import { mix, unit } from '../../core/random.ts';
import type { TrainingSet } from '../learner.ts';

/** With fewer rows set aside than this, their loss says too little to stop on. */
export const FEWEST_ASIDE = 10;

/**
 * The set's rows with `fraction` of each class moved to the end, and how many come before those. Shares round down,
 * so a rare class stays with the rows that are learned from.
 */
export function setAside(set: TrainingSet, fraction: number, seed: number): { rows: Uint32Array; learnCount: number } {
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
