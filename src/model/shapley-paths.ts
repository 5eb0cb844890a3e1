// Shapley values by sampling. A walk starts at a typical row and gives the features their own values one at a time,
// and each is credited with the change that it makes. So the credits of every walk add up exactly.
import { mix } from '../core/random.ts';

const ORDERS = 3;

/** Some orders of these features, each with its reverse, which makes the mean exact for interactions of two. */
export function walksOver(features: number[]): number[][] {
  return Array.from({ length: ORDERS }, (_, seed) => {
    const order = features.toSorted((a, b) => mix(seed, a) - mix(seed, b));
    return [order, order.toReversed()];
  }).flat();
}

/**
 * A row's contributions, output by output. `scores` has the outputs after each step of each walk, and `base` those
 * before the first.
 */
export function creditsOf(walks: number[][], scores: Float64Array, base: number[], featureCount: number): Float64Array {
  const width = base.length;
  const credits = new Float64Array(width * featureCount);
  let at = 0;
  for (const walk of walks) {
    for (const [step, feature] of walk.entries()) {
      for (let k = 0; k < width; k++, at++) {
        credits[k * featureCount + feature] +=
          (scores[at] - (step === 0 ? base[k] : scores[at - width])) / walks.length;
      }
    }
  }
  return credits;
}
