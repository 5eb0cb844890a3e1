import { sampleRows } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import type { TrainingSet } from '../learner.ts';
import { weightsOf } from '../score-loss.ts';

/** Something to average by level: a value, or whether a row is of one class. */
export interface Target {
  /** Tells its columns from those of the other classes. */
  suffix: string;
  prior: number;
  unit: number;
  /** For each of the set's rows: its distance from `prior`, in `unit`s. */
  values: Float64Array;
  weights: Float64Array;
}

export const MOST_CLASSES = 10;
const SAMPLE_ROWS = 20_000;
/** The share of the values at each end that is pulled in, so that one wild label spoils no statistic. */
const TAIL = 0.001;

export function targetsOf(set: TrainingSet): Target[] {
  const labels = gather(set.label, set.rows);
  const weights = weightsOf(set, set.rows);
  if (set.classCount <= 2) return [standardized('', set.classCount === 0 ? winsorized(labels) : labels, weights)];
  const sizes = new Float64Array(set.classCount);
  for (const label of labels) sizes[label]++;
  const commonest = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a] || a - b).slice(0, MOST_CLASSES);
  return commonest.map((own) =>
    standardized(
      `[${own}]`,
      labels.map((label) => Number(label === own)),
      weights,
    ),
  );
}

function winsorized(values: Float64Array): Float64Array {
  const sorted = gather(values, sampleRows(values.length, SAMPLE_ROWS)).sort();
  const cut = Math.ceil(TAIL * sorted.length);
  const [least, most] = [sorted[cut], sorted[sorted.length - 1 - cut]];
  return least < most ? values.map((value) => Math.max(least, Math.min(value, most))) : values;
}

function standardized(suffix: string, values: Float64Array, weights: Float64Array): Target {
  const prior = values.reduce((sum, value, i) => sum + (weights[i] / values.length) * value, 0);
  const unit = values.reduce((most, value) => Math.max(most, Math.abs(value - prior)), 0) || 1;
  return { suffix, prior, unit, values: values.map((value) => (value - prior) / unit), weights };
}
