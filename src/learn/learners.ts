import { staged } from './encoding/with-encoding.ts';
import { leastSquares } from './linear/least-squares.ts';
import { logistic } from './linear/logistic.ts';
import { sgd } from './linear/sgd.ts';
import { neuralNet } from './net/neural-net.ts';
import { sparseLinear } from './sparse/sparse-linear.ts';
import { boosting } from './trees/boosting.ts';
import { exactForest } from './trees/exact-forest.ts';
import { extraTrees } from './trees/extra-trees.ts';
import { forest } from './trees/forest.ts';

/** Up to so many levels, a learner does better with the levels themselves than with their statistics. */
const [ANY_LEVELS, TREE_LEVELS, FEW_LEVELS] = [Number.POSITIVE_INFINITY, 254, 32];

/** Every algorithm that learns from rows, under its name in a pipeline file. */
export const learners = {
  logistic: staged(logistic, ANY_LEVELS),
  linear: staged(leastSquares, ANY_LEVELS),
  'linear-sgd': staged(sgd, ANY_LEVELS),
  'sparse-linear': staged(sparseLinear),
  'random-forest': staged(forest, TREE_LEVELS),
  'extra-trees': staged(extraTrees, TREE_LEVELS),
  gbt: staged(boosting, TREE_LEVELS),
  'exact-forest': staged(exactForest, TREE_LEVELS),
  'neural-net': staged(neuralNet, FEW_LEVELS),
};
