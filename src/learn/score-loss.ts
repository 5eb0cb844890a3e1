// Any objective as a smooth function of a row's scores, in units in which those are of modest size.
import { InputError } from '../core/errors.ts';
import { sampleRows } from '../core/random.ts';
import { gather } from '../core/table.ts';
import { regressionLoss } from '../model/losses.ts';
import { applyLink, type Objective, objectiveOf } from '../model/objective.ts';
import { outputWidth } from '../model/output.ts';
import type { TrainingSet } from './learner.ts';
import { columnMoments, sampleOf } from './linear/moments.ts';

/** Returns a row's weighted loss, and replaces its scores, which begin at `at`, with that loss's gradient. */
export type RowLoss = (scores: Float64Array | Float32Array, at: number, label: number, weight: number) => number;

export interface ScoreLoss {
  objective: Objective;
  width: number;
  /** The model's score is `centres[k] + unit * score`, so that scores of 0 are the best guess from no feature. */
  centres: number[];
  unit: number;
  /** About the loss's second derivative at scores of 0. */
  curvature: number;
  ofRow: RowLoss;
}

const QUANTILE_SAMPLE = 20_000;
const LARGEST_LABEL = 1e300;
/** A quantile does not care how far a label lies beyond it, and a wild one would swamp the gains in the loss. */
const FARTHEST_LABEL = 1e4;
/** Keeps an exponential finite while an optimiser overshoots. */
const LARGEST_SCORE = 50;

/** `rounding` is the stretch, in units of the label's spread, over which a loss's kink is smoothed. */
export function scoreLossOf(set: TrainingSet, rounding = 0.02): ScoreLoss {
  const objective = objectiveOf(set);
  if (objective.task === 'classification') return classLoss(set, objective);
  const loss = regressionLoss(objective);
  const { mean, deviation } = columnMoments(sampleOf(set.rows, set.weight), set.label);
  if (!(Math.hypot(mean, deviation) < LARGEST_LABEL)) {
    throw new InputError(`The values of the label are too large to add up. Scale the target's "label".`);
  }
  const shape = { objective, width: 1, curvature: 1 };
  if (loss.quantile !== undefined) return { ...shape, ...pinballLoss(set, loss.quantile, rounding) };
  const isLog = loss.link === 'log';
  const [centre, unit] = isLog ? [0, Math.max(mean, 1e-100)] : [mean, deviation || 1];
  const ofRow: RowLoss = (scores, at, label, weight) => {
    const scaled = (label - centre) / unit;
    const prediction = isLog ? Math.exp(Math.max(-LARGEST_SCORE, Math.min(scores[at], LARGEST_SCORE))) : scores[at];
    scores[at] = weight * loss.gradient(scaled, prediction);
    return (weight * loss.value(scaled, prediction)) / 2;
  };
  return isLog
    ? { ...shape, centres: [Math.log(unit)], unit: 1, ofRow }
    : { ...shape, centres: [mean + 0], unit, ofRow };
}

/** Quadratic near the kink (its Moreau envelope), about a centre and a spread that no wild label moves. */
function pinballLoss(
  { label, rows }: TrainingSet,
  quantile: number,
  rounding: number,
): Pick<ScoreLoss, 'centres' | 'unit' | 'ofRow'> {
  const sorted = gather(label, gather(rows, sampleRows(rows.length, QUANTILE_SAMPLE))).sort();
  const centre = sorted[Math.floor(quantile * sorted.length)] + 0;
  const distances = sorted.map((value) => Math.abs(value - centre)).filter((distance) => distance > 0);
  const unit = distances.sort()[distances.length >> 1] ?? 1;
  const ofRow: RowLoss = (scores, at, own, weight) => {
    const error = scores[at] - Math.max(-FARTHEST_LABEL, Math.min((own - centre) / unit, FARTHEST_LABEL));
    const slope = Math.max(-quantile, Math.min(error / rounding, 1 - quantile));
    scores[at] = weight * slope;
    return weight * slope * (error - (slope * rounding) / 2);
  };
  return { centres: [centre], unit, ofRow };
}

function classLoss({ rows, label, weight, classCount }: TrainingSet, objective: Objective): ScoreLoss {
  const totals = new Float64Array(Math.max(2, classCount));
  for (const row of rows) totals[label[row]] += weight ? weight[row] : 1;
  const total = totals.reduce((sum, each) => sum + each);
  // A class without rows gets the share of half a row.
  const shares = Array.from(totals, (each) => each / total || 0.5 / rows.length);
  const width = outputWidth(classCount);
  const centres = width === 1 ? [Math.log(shares[1] / shares[0])] : shares.map(Math.log);
  const curvature = Math.max(0.01, shares.reduce((sum, share) => sum + share * (1 - share), 0) / shares.length);
  const logistic: RowLoss = (scores, at, own, rowWeight) => {
    const score = scores[at] + centres[0];
    const odds = Math.exp(-Math.abs(score));
    scores[at] = rowWeight * ((score > 0 ? 1 : odds) / (1 + odds) - own);
    return rowWeight * (Math.max(score, 0) - own * score + Math.log1p(odds));
  };
  const softmax: RowLoss = (scores, at, own, rowWeight) => {
    let largest = Number.NEGATIVE_INFINITY;
    for (let k = 0; k < width; k++) largest = Math.max(largest, scores[at + k] + centres[k]);
    const ownScore = scores[at + own] + centres[own] - largest;
    let sum = 0;
    for (let k = 0; k < width; k++) {
      scores[at + k] = Math.exp(scores[at + k] + centres[k] - largest);
      sum += scores[at + k];
    }
    for (let k = 0; k < width; k++) scores[at + k] = rowWeight * (scores[at + k] / sum - (k === own ? 1 : 0));
    return rowWeight * (Math.log(sum) - ownScore);
  };
  return { objective, width, centres, unit: 1, curvature, ofRow: width === 1 ? logistic : softmax };
}

/** The model's output at these scores. */
export function outputAt({ objective, centres, unit, width }: ScoreLoss, scores: ArrayLike<number>): Float64Array {
  return applyLink(
    objective,
    Float64Array.from(scores, (score, at) => centres[at % width] + unit * score),
  );
}

/** The weights of these rows, on the scale on which the set's training rows weigh 1 on average. */
export function weightsOf({ rows: training, weight }: TrainingSet, rows: Uint32Array): Float64Array {
  if (!weight) return new Float64Array(rows.length).fill(1);
  const mean = training.reduce((sum, row) => sum + weight[row] / training.length, 0);
  return gather(weight, rows).map((each) => each / mean);
}
