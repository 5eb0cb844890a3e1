import { orNull } from '../core/figures.ts';
import { regressionLoss } from '../model/losses.ts';
import { classWeights, type Outcomes, weightedMean, weightedQuantile } from './outcomes.ts';

/** One row of output from a model that reads no feature: the constant of least loss, or the class shares. */
export function baselineOutput(training: Outcomes): number[] {
  const { label, weight, classCount, loss = 'squared' } = training;
  if (classCount === 0) {
    const { quantile } = regressionLoss({ ...training, loss });
    return [orNull(quantile ? weightedQuantile(label, quantile, weight) : weightedMean(label, weight)) ?? 0];
  }
  const totals = [...classWeights(training)];
  const total = totals.reduce((a, b) => a + b);
  const shares = totals.map((part) => (total > 0 ? part / total : 1 / classCount));
  return classCount > 2 ? shares : [shares[1] ?? 0];
}
