import type { Outcomes } from './outcomes.ts';
import { sortTogether } from './sort.ts';

/** Called for each distinct score from the highest down, with the weight of the rows that score at least that. */
type ThresholdVisitor = (truePositives: number, falsePositives: number) => void;

export interface Areas {
  auc: number;
  averagePrecision: number;
  areaUnderPR: number;
}

/** The areas under the curves of class `k` against the rest; NaN where one is undefined. Tied rows move as one. */
export function rankClass(outcomes: Outcomes, output: Float64Array, k: number, visit?: ThresholdVisitor): Areas {
  const scores = outcomes.classCount > 2 ? scoresOf(output, k, outcomes.classCount) : output.slice();
  const votes = signedWeights(outcomes, k);
  sortTogether(scores, votes);
  return areasOf(scores, votes, visit);
}

/** Each row's weight, negated unless the row is of class `k`. */
function signedWeights({ label, weight }: Outcomes, k: number): Float64Array {
  const votes = new Float64Array(label.length);
  for (let row = 0; row < votes.length; row++) votes[row] = (weight ? weight[row] : 1) * (2 * +(label[row] === k) - 1);
  return votes;
}

function areasOf(scores: Float64Array, votes: Float64Array, visit?: ThresholdVisitor): Areas {
  let positives = 0;
  let negatives = 0;
  let lastPrecision = -1;
  let rocArea = 0;
  let stepArea = 0;
  let trapezoidArea = 0;
  for (let i = scores.length - 1; i >= 0; ) {
    const score = scores[i];
    let hits = 0;
    let misses = 0;
    do {
      const vote = votes[i--];
      hits += (Math.abs(vote) + vote) / 2;
      misses += (Math.abs(vote) - vote) / 2;
    } while (i >= 0 && scores[i] === score);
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
