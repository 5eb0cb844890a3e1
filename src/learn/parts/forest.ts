import { mix } from '../../core/random.ts';
import { joinTrees } from '../../model/tree-join.ts';
import type { TreeModel } from '../../model/trees.ts';
import type { Fitted, Learner } from '../learner.ts';
import { seedOf } from '../trees/sampling.ts';
import { apportion, type DividedLearner, exactFeatures } from './divided.ts';
import { fitOne } from './fit-one.ts';

/** Every part grows its share of the trees, all at once. The state is those shares. */
export function dividedForest(
  learner: Pick<Learner<never, TreeModel>, 'fit'>,
): DividedLearner<number[], Fitted<TreeModel> & { exact: string[] }> {
  const partsOf = (shares: number[]): number[] => [...shares.keys()].filter((part) => shares[part] > 0);
  return {
    start({ params, sizes }) {
      const shares = apportion(Number(params.numTrees), sizes);
      return { state: shares, parts: partsOf(shares) };
    },
    visit({ params }, shares, set, part) {
      // A lone tree would take "auto" to mean every feature.
      const isOneOfMany = params.featureSubsetStrategy === 'auto' && params.numTrees !== 1;
      const fitted = fitOne(learner, set, {
        ...params,
        ...(isOneOfMany && { featureSubsetStrategy: set.classCount > 0 ? 'sqrt' : 'onethird' }),
        numTrees: shares[part],
        seed: mix(seedOf(params.seed as number | undefined, set.seed), part),
      });
      return { ...fitted, exact: exactFeatures(set) };
    },
    merge: (_problem, shares, fits) => ({
      model: joinTrees(
        fits.map(({ model }) => model),
        fits[0].exact,
      ),
      warnings: fits[0].warnings,
      partsLearned: partsOf(shares),
    }),
  };
}
