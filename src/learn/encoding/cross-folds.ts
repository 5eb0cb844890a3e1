// What is made from the label must not show a training row its own. So the training rows are dealt into folds, and
// each fold's values come from the others: with groups kept whole, and in time order from earlier folds alone.
import { mix } from '../../core/random.ts';
import { gather, rowsWhere } from '../../core/table.ts';
import type { TrainingSet } from '../learner.ts';

export interface CrossFolds {
  /** For each fold, its places among the set's rows. None is empty. */
  places: Uint32Array[];
  /** Whether a fold may see only those before it. */
  isOrdered: boolean;
}

/** Apart from the draws that dealt the outer folds. */
const SALT = 0x51a7;

export function crossFolds({ rows, group, time, seed }: TrainingSet, count: number): CrossFolds {
  const foldOf = time
    ? foldsInTime(gather(time, rows), count)
    : rows.map((row, place) => mix(mix(seed, SALT), group ? group[row] : place) % count);
  const places = Array.from({ length: count }, (_, fold) => rowsWhere(rows.length, (place) => foldOf[place] === fold));
  return { places: places.filter(({ length }) => length > 0), isOrdered: time !== undefined };
}

/** Equal times share a fold, and a row without one is among the earliest. */
function foldsInTime(times: Float64Array, count: number): Uint32Array {
  const sorted = times.filter((time) => !Number.isNaN(time)).sort();
  const lasts = Array.from(
    { length: count - 1 },
    (_, fold) => sorted[Math.floor(((fold + 1) * sorted.length) / count)],
  );
  return Uint32Array.from(times, (time) => {
    let fold = 0;
    while (time > lasts[fold]) fold++;
    return fold;
  });
}

/** The places that a fold's values may come from, ascending. */
export function placesSeenBy({ places, isOrdered }: CrossFolds, fold: number): Uint32Array {
  const seen = places.filter((_, other) => (isOrdered ? other < fold : other !== fold));
  return Uint32Array.from(seen.flatMap((own) => [...own])).sort();
}
