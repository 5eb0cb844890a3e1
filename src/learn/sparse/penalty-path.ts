import { type CrossFolds, placesSeenBy } from '../encoding/cross-folds.ts';
import { type SparseProblem, scoresOf, type Weights } from './problem.ts';

/** Strongest first, since each fit starts where the last one ended. */
const PENALTIES = Array.from({ length: 8 }, (_, step) => 4 ** (4 - step));
/** A weaker penalty takes longer to fit, so it must gain this share of the loss to be worth going on. */
const LEAST_GAIN = 0.003;
/** So strong a penalty may gain little only because the model has hardly begun to learn. */
const FEWEST_STEPS = 3;

/** Fits with ever weaker penalties while `heldLoss` falls, and returns the best. */
export function followPenalties(
  problem: SparseProblem,
  rowWeights: Float64Array,
  heldLoss: (weights: Weights) => number,
): { penalty: number; weights: Weights } {
  let best: { penalty: number; weights: Weights; loss: number } | undefined;
  for (const [step, penalty] of PENALTIES.entries()) {
    const weights = problem.solve(penalty, rowWeights, best?.weights);
    const loss = heldLoss(weights);
    const gain = best ? 1 - loss / best.loss : 1;
    if (!best || gain > 0) best = { penalty, weights, loss };
    if (!(gain > (step < FEWEST_STEPS ? 0 : LEAST_GAIN))) break;
  }
  return best as { penalty: number; weights: Weights };
}

/** The rows' weights, with 0 for those that the fold may not see. */
export function weightsSeenBy({ rowWeights }: SparseProblem, folds: CrossFolds, fold: number): Float64Array {
  const seen = new Float64Array(rowWeights.length);
  for (const place of placesSeenBy(folds, fold)) seen[place] = rowWeights[place];
  return seen;
}

/** The penalty that does best on the last of the folds, and the weights that it gives without that fold. */
export function choosePenalty(problem: SparseProblem, folds: CrossFolds): { penalty: number; weights: Weights } {
  const { parts, loss, labels, rowWeights } = problem;
  const last = folds.places.length - 1;
  return followPenalties(problem, weightsSeenBy(problem, folds, last), (weights) => {
    const scores = scoresOf(parts, weights, loss.width);
    return folds.places[last].reduce((sum, i) => sum + loss.ofRow(scores, i * loss.width, labels[i], rowWeights[i]), 0);
  });
}
