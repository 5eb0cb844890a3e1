import type { z } from 'zod';
import type { Model } from '../model/model.ts';
import type { Params } from '../spec/target.ts';
import { boostingParams, exactForestParams, forestParams } from '../spec/tree-params.ts';
import type { Declaration, Learner } from './learner.ts';
import { leastSquares } from './linear/least-squares.ts';
import { logistic } from './linear/logistic.ts';
import { sgd } from './linear/sgd.ts';
import { boosting } from './trees/boosting.ts';
import { exactForest } from './trees/exact-forest.ts';
import { forest } from './trees/forest.ts';

export type AnyLearner = Learner<Params, Model> & Declaration<Params>;

function declared<Own>(learner: Learner<Own, Model>, params?: z.ZodType): AnyLearner {
  const defaults: Partial<Declaration<Params>> = {
    tasks: ['classification', 'regression'],
    losses: ['squared', 'log-loss'],
    work: ({ rows, features }, { numTrees, maxDepth }) => rows * features.length * Number(numTrees) * Number(maxDepth),
  };
  return { params, ...defaults, ...learner } as unknown as AnyLearner;
}

/** Every algorithm that learns from rows, under its name in a pipeline file. */
export const learners = {
  logistic: declared(logistic),
  linear: declared(leastSquares),
  'linear-sgd': declared(sgd),
  'random-forest': declared(forest, forestParams),
  gbt: declared(boosting, boostingParams),
  'exact-forest': declared(exactForest, exactForestParams),
};
