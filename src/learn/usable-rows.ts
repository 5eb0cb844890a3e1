import { InputError } from '../core/errors.ts';
import type { Fit, Fitted, TrainingSet } from './learner.ts';

/** The set without its rows of weight 0, which then shape no encoding. */
export function withWeight(set: TrainingSet): TrainingSet {
  const { weight } = set;
  if (set.rows.length === 0) throw new InputError('There are no rows to train on. Add data or use fewer folds.');
  if (!weight || set.rows.every((row) => weight[row] > 0)) return set;
  const rows = set.rows.filter((row) => weight[row] > 0);
  if (rows.length === 0) throw new InputError('No training row has a weight above zero. Check "weight".');
  return { ...set, rows };
}

/** The `fit` of a learner whose candidates share no work. */
export function oneByOne<Params, Model>(
  fitOne: (set: TrainingSet, params: Params) => Fitted<Model> | { error: string },
): (set: TrainingSet, candidates: Params[]) => Iterable<Fit<Model>> {
  return function* (set, candidates) {
    const usable = withWeight(set);
    for (const [candidate, params] of candidates.entries()) yield { candidate, ...fitOne(usable, params) };
  };
}
