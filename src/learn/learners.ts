import type { Model } from '../model/model.ts';
import type { Algorithm } from '../spec/algorithms.ts';
import type { Params } from '../spec/target.ts';
import type { Learner } from './learner.ts';
import { leastSquares } from './linear/least-squares.ts';
import { logistic } from './linear/logistic.ts';
import { sgd } from './linear/sgd.ts';
import { boosting } from './trees/boosting.ts';
import { exactForest } from './trees/exact-forest.ts';
import { forest } from './trees/forest.ts';

/** Each takes the settings that its algorithm's schema in `paramSchemas` gives. */
export const learners: Record<Algorithm, Learner<Params, Model>> = {
  logistic,
  linear: leastSquares,
  'linear-sgd': sgd,
  'random-forest': forest,
  gbt: boosting,
  'exact-forest': exactForest,
};
