import { sampleRows } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import type { TrainingSet } from '../learner.ts';
import { weightsOf } from '../score-loss.ts';

/** Something to average by level: a value, or whether a row is of one class. */
export interface Averaged {
  /** With more than two classes. */
  ofClass?: number;
  prior: number;
}

export interface Target extends Averaged {
  unit: number;
  /** For each of the set's rows: its distance from `prior`, in `unit`s. */
  values: Float64Array;
  weights: Float64Array;
}

export const MOST_CLASSES = 10;
const SAMPLE_ROWS = 20_000;
/** The share of the values at each end that is pulled in, so that one wild label spoils no statistic. */
const TAIL = 0.001;

/** `like` are those of another set, whose classes and priors then stand. */
export function targetsOf(set: TrainingSet, like?: Averaged[]): Target[] {
  const labels = gather(set.label, set.rows);
  const weights = weightsOf(set, set.rows);
  const valuesOf = (ofClass?: number): Float64Array => {
    if (ofClass !== undefined) return labels.map((label) => Number(label === ofClass));
    return set.classCount === 0 ? winsorized(labels) : labels;
  };
  const wanted: Partial<Averaged>[] = like ?? (set.classCount > 2 ? commonestClasses(labels, set.classCount) : [{}]);
  return wanted.map(({ ofClass, prior }) => ({ ofClass, ...standardized(valuesOf(ofClass), weights, prior) }));
}

function commonestClasses(labels: Float64Array, classCount: number): { ofClass: number }[] {
  const sizes = new Float64Array(classCount);
  for (const label of labels) sizes[label]++;
  const commonest = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a] || a - b);
  return commonest.slice(0, MOST_CLASSES).map((ofClass) => ({ ofClass }));
}

function winsorized(values: Float64Array): Float64Array {
  const sorted = gather(values, sampleRows(values.length, SAMPLE_ROWS)).sort();
  const cut = Math.ceil(TAIL * sorted.length);
  const [least, most] = [sorted[cut], sorted[sorted.length - 1 - cut]];
  return least < most ? values.map((value) => Math.max(least, Math.min(value, most))) : values;
}

function standardized(values: Float64Array, weights: Float64Array, stated?: number): Target {
  const prior = stated ?? values.reduce((sum, value, i) => sum + (weights[i] / values.length) * value, 0);
  const unit = values.reduce((most, value) => Math.max(most, Math.abs(value - prior)), 0) || 1;
  return { prior, unit, values: values.map((value) => (value - prior) / unit), weights };
}
