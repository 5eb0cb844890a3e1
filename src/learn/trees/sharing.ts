import type { TreeModel } from '../../model/tree-format.ts';
import type { Fitted, Learner, TrainingSet } from '../learner.ts';
import { SMALLER_MODEL } from './cost.ts';
import { usableRows } from './targets.ts';

/** A candidate's outcome, before it has its number. */
export type TreeFit = Fitted<TreeModel> | { error: string };

export type TreeLearner<Params> = Learner<Params, TreeModel>;

/** The same text for the same parameters, in whatever order they were given. */
export function keyOf(params: object): string {
  return JSON.stringify(params, Object.keys(params).sort());
}

/**
 * A learner that fits each group of candidates with one key together. `fitGroup` returns their outcomes in order, and
 * has finished with the kernels' memory before any is yielded, so a caller may start another fit in between.
 */
export function sharingLearner<Params>(
  parts: Omit<TreeLearner<Params>, 'fit' | 'tasks' | 'smallerModel'>,
  fitGroup: (set: TrainingSet, group: Params[]) => TreeFit[],
): TreeLearner<Params> {
  return {
    ...parts,
    tasks: ['classification', 'regression'],
    smallerModel: SMALLER_MODEL,
    *fit(set, candidates) {
      const usable = usableRows(set);
      const keys = candidates.map(parts.shareKey);
      for (const key of new Set(keys)) {
        const members = [...keys.keys()].filter((candidate) => keys[candidate] === key);
        const group = members.map((candidate) => candidates[candidate]);
        yield* fitGroup(usable, group).map((outcome, i) => ({ candidate: members[i], ...outcome }));
      }
    },
  };
}
