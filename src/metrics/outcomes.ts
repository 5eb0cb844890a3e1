import { gather } from '../core/table.ts';
import type { LossOptions, RegressionLossName } from '../model/losses.ts';
import { outputWidth, predictedClass } from '../model/output.ts';
import { sortTogether } from './sort.ts';

/** How a regression's errors are counted. A target's spec is one. */
export interface StatedLoss extends LossOptions {
  loss?: RegressionLossName;
}

/** What really happened, row for row with a model's output. */
export interface Outcomes extends StatedLoss {
  /** A value, or the index of a class. With two classes, 1 is the positive one. */
  label: Float64Array;
  weight?: Float64Array;
  /** 0 for regression. */
  classCount: number;
}

/** The total weight of each class. */
export function classWeights({ label, weight, classCount }: Outcomes): Float64Array {
  const totals = new Float64Array(classCount);
  // Without classes, every label would be an index out of bounds, which is very slow.
  if (classCount === 0) return totals;
  for (let row = 0; row < label.length; row++) totals[label[row]] += weight ? weight[row] : 1;
  return totals;
}

/** The heaviest classes that occur, at most `most`, in the order of their indexes. */
export function commonestClasses(outcomes: Outcomes, most: number): number[] {
  const totals = classWeights(outcomes);
  return [...totals.keys()]
    .filter((k) => totals[k] > 0)
    .sort((a, b) => totals[b] - totals[a])
    .slice(0, most)
    .sort((a, b) => a - b);
}

/** NaN when nothing has weight. Summing offsets from one of the values makes the mean of a constant exact. */
export function weightedMean(values: Float64Array, weight?: Float64Array): number {
  const origin = values[weight ? weight.findIndex((w) => w > 0) : 0];
  let sum = 0;
  let total = 0;
  for (let row = 0; row < values.length; row++) {
    const w = weight ? weight[row] : 1;
    sum += w * (values[row] - origin);
    total += w;
  }
  return origin + sum / total;
}

/** The least value that has `share` of the weight at or below it. NaN for no values. */
export function weightedQuantile(values: Float64Array, share: number, weight?: Float64Array): number {
  const sorted = values.slice();
  const weights = weight?.slice() ?? new Float64Array(values.length).fill(1);
  sortTogether(sorted, weights);
  let wanted = share * weights.reduce((total, part) => total + part, 0);
  for (let i = 0; i < sorted.length; i++) {
    wanted -= weights[i];
    if (wanted <= 0 && weights[i] > 0) return sorted[i];
  }
  return sorted[weights.findLastIndex((part) => part > 0)] ?? Number.NaN;
}

/** The least-squares line of y on x, or null when x does not vary. */
export function fitLine(x: Float64Array, y: Float64Array, weight?: Float64Array): Line | null {
  const meanX = weightedMean(x, weight);
  const meanY = weightedMean(y, weight);
  let xx = 0;
  let xy = 0;
  for (let row = 0; row < x.length; row++) {
    const weighted = (weight ? weight[row] : 1) * (x[row] - meanX);
    xx += weighted * (x[row] - meanX);
    xy += weighted * (y[row] - meanY);
  }
  const slope = xy / xx;
  const intercept = meanY - slope * meanX;
  return Number.isFinite(intercept) ? { slope, intercept } : null;
}

export interface Line {
  slope: number;
  intercept: number;
}

export function probabilityOf(output: Float64Array, row: number, k: number, classCount: number): number {
  if (classCount > 2) return output[row * classCount + k];
  return k === 1 ? output[row] : 1 - output[row];
}

export function isMistake({ label, classCount }: Outcomes, output: Float64Array, row: number): boolean {
  return predictedClass(output, row, classCount) !== label[row];
}

export function takeOutcomes(outcomes: Outcomes, rows: Uint32Array): Outcomes {
  const { label, weight } = outcomes;
  return { ...outcomes, label: gather(label, rows), weight: weight && gather(weight, rows) };
}

export function takeOutput(output: Float64Array, rows: Uint32Array, classCount: number): Float64Array {
  const width = outputWidth(classCount);
  const taken = new Float64Array(rows.length * width);
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0; k < width; k++) taken[i * width + k] = output[rows[i] * width + k];
  }
  return taken;
}

/** False for the output of a model that diverged. An output of the wrong length is a fault of ours, and throws. */
export function isUsable({ label, classCount }: Outcomes, output: Float64Array): boolean {
  if (output.length !== label.length * outputWidth(classCount)) {
    throw new Error(`An output of ${output.length} numbers does not fit ${label.length} rows.`);
  }
  for (let i = 0; i < output.length; i++) if (!Number.isFinite(output[i])) return false;
  return true;
}
