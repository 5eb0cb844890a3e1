import { type Link, type LossName, type LossOptions, type RegressionLossName, regressionLoss } from './losses.ts';
import { outputWidth, softmax } from './output.ts';

export type Task = 'classification' | 'regression';

/** What a model predicts, what it minimised, and how its score becomes its output. It is saved with the model. */
export interface Objective extends LossOptions {
  task: Task;
  /** 0 for regression. */
  classCount: number;
  loss: LossName;
  /** A model that averages outputs, as a forest does, has the link `identity` whatever its loss. */
  link: Link;
}

/** Beyond this, an exponential is too near overflow to be averaged or squared. */
export const LARGEST_LOG = 340;

export function objectiveFor(
  classCount: number,
  { loss = 'squared', quantile, tweediePower }: { loss?: RegressionLossName } & LossOptions = {},
): Objective {
  if (classCount > 0) {
    return { task: 'classification', classCount, loss: 'log-loss', link: classCount > 2 ? 'softmax' : 'logit' };
  }
  return {
    task: 'regression',
    classCount,
    loss,
    link: regressionLoss({ loss }).link,
    ...(loss === 'quantile' && { quantile: quantile ?? 0.5 }),
    ...(loss === 'tweedie' && { tweediePower: tweediePower ?? 1.5 }),
  };
}

/** Where none is stated, as in format 1: squared error for a value, and log loss for classes. */
export function objectiveOf(holder: { objective?: Objective; classCount?: number }): Objective {
  return holder.objective ?? objectiveFor(holder.classCount ?? 0);
}

/** Turns scores into outputs, in place. */
export function applyLink({ link, classCount }: Objective, scores: Float64Array): Float64Array {
  if (link === 'softmax') softmax(scores, outputWidth(classCount));
  else if (link === 'logit') for (let i = 0; i < scores.length; i++) scores[i] = 1 / (1 + Math.exp(-scores[i]));
  else if (link === 'log')
    for (let i = 0; i < scores.length; i++) scores[i] = Math.exp(Math.min(scores[i], LARGEST_LOG));
  return scores;
}

/** The scale of the scores, on which an explanation's contributions add up. */
export function scaleOf({ task, link }: Objective): 'value' | 'log' | 'log-odds' | 'probability' {
  if (link === 'identity') return task === 'regression' ? 'value' : 'probability';
  return link === 'log' ? 'log' : 'log-odds';
}
