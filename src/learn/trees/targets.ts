import { InputError } from '../../core/errors.ts';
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

export function labelScaleOf({ label, rows, classCount }: TrainingSet): LabelScale {
  if (classCount > 0) return { center: 0, unit: 1 };
  // Unlike the mean, a median is not dragged away from the other labels by one wild one.
  const length = Math.min(rows.length, MEDIAN_SAMPLE);
  const sample = Float64Array.from({ length }, (_, i) => label[rows[Math.floor((i * rows.length) / length)]]);
  const center = sample.sort()[length >> 1] + 0;
  let reach = 0;
  for (let i = 0; i < rows.length; i++) reach = Math.max(reach, Math.abs(label[rows[i]] - center));
  if (!(Math.abs(center) + reach <= LARGEST_LABEL)) {
    throw new InputError(`A label is beyond ±${LARGEST_LABEL}. Filter out its row, or scale the target's "label".`);
  }
  // Dividing by a power of two loses no digits.
  return { center, unit: reach > 0 ? 2 ** Math.ceil(Math.log2(reach)) : 1 };
}

export function writeLabels(
  to: Float32Array,
  label: Float64Array,
  rows: Uint32Array,
  { center, unit }: LabelScale,
): void {
  for (let i = 0; i < rows.length; i++) to[i] = (label[rows[i]] - center) / unit;
}

/** Brings weights to a mean of 1, so that penalties mean the same whatever their unit. */
export function writeWeights(to: Float32Array, weight: Float64Array, rows: Uint32Array): void {
  let mean = 0;
  for (let i = 0; i < rows.length; i++) mean += (weight[rows[i]] - mean) / (i + 1);
  for (let i = 0; i < rows.length; i++) to[i] = Math.max(LEAST_WEIGHT, weight[rows[i]] / mean);
}
