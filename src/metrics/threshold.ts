import { mix } from '../core/random.ts';
import { gather, rowsWhere } from '../core/table.ts';
import type { ThresholdMetric } from '../spec/target.ts';
import { classWeights, type Outcomes, takeOutcomes } from './outcomes.ts';
import { sortTogether } from './sort.ts';

const USUAL = 0.5;

/** The probability above which calling rows positive gives the best figure. It lies midway between two rows. */
export function bestThreshold(metric: ThresholdMetric, outcomes: Outcomes, output: Float64Array): number {
  const { label, weight } = outcomes;
  const [negatives, positives] = classWeights(outcomes);
  if (!(negatives > 0 && positives > 0)) return USUAL;
  const figureOf = (hits: number, misses: number): number =>
    metric === 'f1' ? (2 * hits) / (positives + hits + misses) : hits + negatives - misses;
  const scores = output.slice();
  const votes = label.map((k, row) => (weight?.[row] ?? 1) * (2 * k - 1));
  sortTogether(scores, votes);

  let best = { figure: figureOf(0, 0), threshold: Math.max(USUAL, (1 + scores[scores.length - 1]) / 2) };
  for (let i = scores.length - 1, hits = 0, misses = 0; i >= 0; i--) {
    if (votes[i] > 0) hits += votes[i];
    else misses -= votes[i];
    const below = scores[i - 1] ?? 0;
    const figure = figureOf(hits, misses);
    if (below < scores[i] && figure > best.figure) best = { figure, threshold: (below + scores[i]) / 2 };
  }
  return best.threshold;
}

/** Decisions as 0 or 1, those of each half of the rows at the threshold that is best on the other half. */
export function crossFittedDecisions(metric: ThresholdMetric, outcomes: Outcomes, output: Float64Array): Float64Array {
  const halfOf = (row: number): number => mix(0, row) & 1;
  const thresholds = [0, 1].map((half) => {
    const others = rowsWhere(output.length, (row) => halfOf(row) !== half);
    return bestThreshold(metric, takeOutcomes(outcomes, others), gather(output, others));
  });
  return output.map((probability, row) => Number(probability > thresholds[halfOf(row)]));
}
