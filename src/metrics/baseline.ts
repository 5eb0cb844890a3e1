import { orNull } from '../core/figures.ts';
import { classWeights, type Outcomes, weightedMean } from './outcomes.ts';

/** One row of output from a model that reads no feature: the training rows' mean, or their class shares. */
export function baselineOutput(training: Outcomes): number[] {
  const { label, weight, classCount } = training;
  if (classCount === 0) return [orNull(weightedMean(label, weight)) ?? 0];
  const totals = [...classWeights(training)];
  const total = totals.reduce((a, b) => a + b);
  const shares = totals.map((part) => (total > 0 ? part / total : 1 / classCount));
  return classCount > 2 ? shares : [shares[1] ?? 0];
}
