import { ascendingOrder } from './order.ts';
import type { Outcomes } from './outcomes.ts';

/** Called for each distinct score from the highest down, with the weight of the rows that score at least that. */
type ThresholdVisitor = (truePositives: number, falsePositives: number) => void;

export interface Areas {
  auc: number;
  averagePrecision: number;
  areaUnderPR: number;
}

/** The areas under the curves of class `k` against the rest; NaN where one is undefined. Tied rows move as one. */
export function rankClass(outcomes: Outcomes, output: Float64Array, k: number, visit?: ThresholdVisitor): Areas {
  const { label, weight, classCount } = outcomes;
  const scores = classCount > 2 ? scoresOf(output, k, classCount) : output;
  const order = ascendingOrder(scores);
  let positives = 0;
  let negatives = 0;
  let lastPrecision = -1;
  let rocArea = 0;
  let stepArea = 0;
  let trapezoidArea = 0;
  for (let i = order.length - 1; i >= 0; ) {
    const score = scores[order[i]];
    let hits = 0;
    let misses = 0;
    do {
      const row = order[i--];
      const w = weight ? weight[row] : 1;
      const hit = w * +(label[row] === k);
      hits += hit;
      misses += w - hit;
    } while (i >= 0 && scores[order[i]] === score);
    if (hits + misses === 0) continue;
    rocArea += misses * (positives + hits / 2);
    positives += hits;
    negatives += misses;
    const precision = positives / (positives + negatives);
    stepArea += hits * precision;
    trapezoidArea += (hits * (precision + (lastPrecision < 0 ? precision : lastPrecision))) / 2;
    lastPrecision = precision;
    visit?.(positives, negatives);
  }
  return {
    auc: rocArea / (positives * negatives),
    averagePrecision: stepArea / positives,
    areaUnderPR: trapezoidArea / positives,
  };
}

function scoresOf(output: Float64Array, k: number, classCount: number): Float64Array {
  const scores = new Float64Array(output.length / classCount);
  for (let row = 0; row < scores.length; row++) scores[row] = output[row * classCount + k];
  return scores;
}
