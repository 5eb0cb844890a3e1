import { regressionLoss } from '../model/losses.ts';
import { type Outcomes, probabilityOf } from './outcomes.ts';

/** One confident mistake costs about 35 rather than infinity. */
export const LEAST_PROBABILITY = 1e-15;
/** Likewise for a deviance, since a forest can predict exactly 0. */
export const LEAST_MEAN = 1e-8;

/** A row's log loss, or its value of the regression's loss. NaN where that loss has none, as for a negative count. */
export function rowLoss(outcomes: Outcomes, output: Float64Array): (row: number) => number {
  const { label, classCount, loss = 'squared' } = outcomes;
  if (classCount > 0) {
    return (row) => -Math.log(Math.max(probabilityOf(output, row, label[row], classCount), LEAST_PROBABILITY));
  }
  const { value, allowsNegative } = regressionLoss({ ...outcomes, loss });
  if (allowsNegative) return (row) => value(label[row], output[row]);
  return (row) => (label[row] < 0 ? Number.NaN : value(label[row], Math.max(output[row], LEAST_MEAN)));
}

export function rowLosses(outcomes: Outcomes, output: Float64Array): Float64Array {
  const lossOf = rowLoss(outcomes, output);
  return outcomes.label.map((_, row) => lossOf(row));
}

export function meanLoss(outcomes: Outcomes, output: Float64Array): number {
  const { label, weight } = outcomes;
  const lossOf = rowLoss(outcomes, output);
  let sum = 0;
  let total = 0;
  for (let row = 0; row < label.length; row++) {
    const w = weight ? weight[row] : 1;
    sum += w * lossOf(row);
    total += w;
  }
  return sum / total;
}
