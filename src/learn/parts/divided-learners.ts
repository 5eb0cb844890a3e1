import type { Algorithm } from '../../spec/algorithms.ts';
import { leastSquares } from '../linear/least-squares.ts';
import { logistic } from '../linear/logistic.ts';
import { sgd } from '../linear/sgd.ts';
import { extraTrees } from '../trees/extra-trees.ts';
import { forest } from '../trees/forest.ts';
import { dividedBoosting } from './boosting.ts';
import type { DividedLearner } from './divided.ts';
import { dividedForest } from './forest.ts';
import { dividedLinear } from './linear.ts';

/** An algorithm that is not here learns from the first part alone, and its run says so. */
export const dividedLearners: Partial<Record<Algorithm, DividedLearner<unknown, unknown>>> = {
  linear: dividedLinear(leastSquares),
  'linear-sgd': dividedLinear(sgd),
  logistic: dividedLinear(logistic),
  'random-forest': dividedForest(forest),
  'extra-trees': dividedForest(extraTrees),
  gbt: dividedBoosting,
};
