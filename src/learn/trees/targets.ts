import { InputError } from '../../core/errors.ts';
import { regressionLoss } from '../../model/losses.ts';
import { objectiveOf } from '../../model/objective.ts';
import type { TrainingSet } from '../learner.ts';

/** Trees learn (label - center) / unit, which 32-bit floats hold well whatever the labels' offset and scale. */
export interface LabelScale {
  center: number;
  unit: number;
}

const MEDIAN_SAMPLE = 1001;
/** Sums over thousands of trees must stay finite. */
const LARGEST_LABEL = 1e300;
/** A smaller weight could round to 0 as a 32-bit float, and leave a leaf with nothing to divide by. */
const LEAST_WEIGHT = 1e-18;
/** A validation row's label or weight may be far beyond those learned from, and its loss must stay finite. */
const LARGEST_SCALED = 1e12;

/** The set without its rows of weight 0, which then shape neither bins nor counts. */
export function usableRows(set: TrainingSet): TrainingSet {
  const { weight, features } = set;
  if (features.length === 0) throw new InputError('Trees need at least one feature. Add one to "features".');
  if (set.rows.length === 0) throw new InputError('There are no rows to train on. Add data or use fewer folds.');
  if (!weight || set.rows.every((row) => weight[row] > 0)) return set;
  const rows = set.rows.filter((row) => weight[row] > 0);
  if (rows.length === 0) throw new InputError(`Every training row has weight 0. Check the target's "weight".`);
  return { ...set, rows };
}

export function labelScaleOf(set: TrainingSet): LabelScale {
  const { label, rows, classCount } = set;
  if (classCount > 0) return { center: 0, unit: 1 };
  if (!regressionLoss(objectiveOf(set)).allowsNegative) return { center: 0, unit: meanAmount(set) || 1 };
  // Unlike the mean, a median is not dragged away from the other labels by one wild one.
  const length = Math.min(rows.length, MEDIAN_SAMPLE);
  const sample = Float64Array.from({ length }, (_, i) => label[rows[Math.floor((i * rows.length) / length)]]);
  const center = sample.sort()[length >> 1] + 0;
  const reach = farthestFrom(center, label, rows);
  checkSize(Math.abs(center) + reach);
  // Dividing by a power of two loses no digits.
  return { center, unit: reach > 0 ? 2 ** Math.ceil(Math.log2(reach)) : 1 };
}

function farthestFrom(center: number, label: Float64Array, rows: Uint32Array): number {
  let reach = 0;
  for (let i = 0; i < rows.length; i++) reach = Math.max(reach, Math.abs(label[rows[i]] - center));
  return reach;
}

function checkSize(label: number): void {
  if (label <= LARGEST_LABEL) return;
  throw new InputError(`A label is beyond ±${LARGEST_LABEL}. Filter out its row, or scale the target's "label".`);
}

function meanAmount(set: TrainingSet): number {
  const { label, rows } = set;
  let mean = 0;
  for (let i = 0; i < rows.length; i++) {
    if (label[rows[i]] < 0) {
      const remedy = `Filter out such rows, or change the target's "loss".`;
      throw new InputError(`The loss "${objectiveOf(set).loss}" takes no label below 0. ${remedy}`);
    }
    checkSize(label[rows[i]]);
    mean += label[rows[i]] / rows.length;
  }
  return mean;
}

export function writeLabels(
  to: Float32Array,
  label: Float64Array,
  rows: Uint32Array,
  { center, unit }: LabelScale,
): void {
  // The first loop is kept short, so that its cache misses overlap.
  for (let i = 0; i < rows.length; i++) to[i] = (label[rows[i]] - center) / unit;
  clip(to);
}

function clip(labels: Float32Array): void {
  for (let i = 0; i < labels.length; i++) {
    if (Math.abs(labels[i]) > LARGEST_SCALED) labels[i] = Math.sign(labels[i]) * LARGEST_SCALED;
  }
}

/** Brings the first `learnCount` weights to a mean of 1, so that penalties mean the same whatever their unit. */
export function writeWeights(to: Float32Array, weight: Float64Array, rows: Uint32Array, learnCount: number): void {
  let mean = 0;
  for (let i = 0; i < learnCount; i++) mean += (weight[rows[i]] - mean) / (i + 1);
  for (let i = 0; i < rows.length; i++)
    to[i] = Math.min(LARGEST_SCALED, Math.max(LEAST_WEIGHT, weight[rows[i]] / mean));
}
