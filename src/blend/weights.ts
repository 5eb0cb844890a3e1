import { type Outcomes, probabilityOf } from '../metrics/outcomes.ts';
import { LEAST_MEAN, LEAST_PROBABILITY, meanLoss } from '../metrics/row-losses.ts';
import { regressionLoss } from '../model/losses.ts';

const MOST_SWEEPS = 12;
const BISECTIONS = 8;
/** A sweep that moves no weight by this much is the last. */
const SETTLED = 0.004;
/** A member with less costs its whole time in scoring, and adds next to nothing. */
const LEAST_WEIGHT = 0.02;

/** The loss of a row depends on one number of each member: its value, or its probability of the true class. */
function seriesOf({ label, classCount }: Outcomes, output: Float64Array): Float64Array {
  return classCount > 0 ? label.map((k, row) => probabilityOf(output, row, k, classCount)) : output;
}

/** The derivative of a row's loss by that number. */
function slopeOf(outcomes: Outcomes): (label: number, value: number) => number {
  if (outcomes.classCount > 0) return (_, probability) => -1 / Math.max(probability, LEAST_PROBABILITY);
  const { gradient, link } = regressionLoss({ ...outcomes, loss: outcomes.loss ?? 'squared' });
  if (link === 'identity') return gradient;
  return (label, value) => gradient(label, Math.max(value, LEAST_MEAN)) / Math.max(value, LEAST_MEAN);
}

/** Where a rising function crosses 0, between `least` (at most 0) and 1. It errs towards 0, so no step overshoots. */
function crossing(slopeAt: (step: number) => number, least: number): number {
  const direction = -Math.sign(slopeAt(0));
  const end = direction > 0 ? 1 : least;
  let [near, far] = [0, end];
  const isDownhill = (step: number): boolean => direction * slopeAt(step) < 0;
  if (!direction || far === 0) return 0;
  for (let round = 0; round < BISECTIONS; round++) {
    const middle = (near + far) / 2;
    if (isDownhill(middle)) near = middle;
    else far = middle;
  }
  // The end is tried last: a Tweedie deviance dips wherever a prediction reaches 0, however high it rose on the way.
  return far === end && isDownhill(end) ? end : near;
}

function withoutSlivers(weights: number[]): number[] {
  const least = Math.min(LEAST_WEIGHT, Math.max(...weights));
  const kept = weights.map((weight) => (weight < least ? 0 : weight));
  const total = kept.reduce((a, b) => a + b);
  return kept.map((weight) => weight / total);
}

export function bestMember(outcomes: Outcomes, outputs: Float64Array[]): number {
  const losses = outputs.map((output) => meanLoss(outcomes, output));
  return Math.max(0, losses.indexOf(Math.min(...losses)));
}

/**
 * The shares, none negative and 1 in all, under which a mean of the outputs has the least loss. From the best single
 * output, it moves towards or away from each in turn for as long as the loss falls.
 */
export function fitWeights(outcomes: Outcomes, outputs: Float64Array[]): number[] {
  const { label, weight } = outcomes;
  const first = bestMember(outcomes, outputs);
  const series = outputs.map((output) => seriesOf(outcomes, output));
  const slope = slopeOf(outcomes);
  const mixed = series[first].slice();
  let weights = outputs.map((_, member) => Number(member === first));

  for (let sweep = 0, moved = 1; sweep < MOST_SWEEPS && moved >= SETTLED; sweep++) {
    moved = 0;
    for (const [member, own] of series.entries()) {
      if (weights[member] > 1 - SETTLED) continue;
      const slopeAt = (step: number): number => {
        let total = 0;
        for (let row = 0; row < mixed.length; row++) {
          const gap = own[row] - mixed[row];
          total += (weight ? weight[row] : 1) * gap * slope(label[row], mixed[row] + step * gap);
        }
        return total;
      };
      const step = crossing(slopeAt, -weights[member] / (1 - weights[member]));
      for (let row = 0; row < mixed.length; row++) mixed[row] += step * (own[row] - mixed[row]);
      weights = weights.map((share, other) => Math.max(0, share * (1 - step) + (other === member ? step : 0)));
      moved = Math.max(moved, Math.abs(step));
    }
  }
  return withoutSlivers(weights);
}
