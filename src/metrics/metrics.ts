import { orNull } from '../core/figures.ts';
import { predictedClass } from '../model/output.ts';
import type { MetricName } from '../spec/target.ts';
import { commonestClasses, isUsable, type Outcomes, probabilityOf, weightedMean } from './outcomes.ts';
import { rankClass } from './ranking.ts';

export type { Outcomes };
export type Metrics = Partial<Record<MetricName, number | null>>;

/** Metrics that come out of one pass over the rows. */
interface Family {
  names: MetricName[];
  compute(outcomes: Outcomes, output: Float64Array): Partial<Record<MetricName, number>>;
}

const classificationFamilies: Family[] = [
  { names: ['auc', 'averagePrecision', 'areaUnderPR'], compute: rankingMetrics },
  { names: ['logLoss'], compute: logLoss },
  { names: ['accuracy', 'precision', 'recall', 'f1'], compute: decisionMetrics },
];
const regressionFamilies: Family[] = [{ names: ['rmse', 'mae', 'r2'], compute: errorMetrics }];

const familiesOf = ({ classCount }: Outcomes): Family[] => (classCount ? classificationFamilies : regressionFamilies);

/** Every metric of the task. One that these rows do not define is null, as are all if the output is not finite. */
export function measure(outcomes: Outcomes, output: Float64Array): Metrics {
  return measureFamilies(familiesOf(outcomes), outcomes, output);
}

export function measureOne(metric: MetricName, outcomes: Outcomes, output: Float64Array): number | null {
  const families = familiesOf(outcomes).filter(({ names }) => names.includes(metric));
  return measureFamilies(families, outcomes, output)[metric] ?? null;
}

export function higherIsBetter(metric: MetricName): boolean {
  return metric !== 'logLoss' && metric !== 'rmse' && metric !== 'mae';
}

/** How much worse `figure` is than `reference`; negative when it is better. */
export function shortfall(metric: MetricName, figure: number, reference: number): number {
  return higherIsBetter(metric) ? reference - figure : figure - reference;
}

export function defaultMetric(classCount: number): MetricName {
  if (classCount === 0) return 'rmse';
  return classCount > 2 ? 'logLoss' : 'auc';
}

function measureFamilies(families: Family[], outcomes: Outcomes, output: Float64Array): Metrics {
  const usable = isUsable(outcomes, output);
  const metrics: Metrics = {};
  for (const { names, compute } of families) {
    const figures = usable ? compute(outcomes, output) : {};
    for (const name of names) metrics[name] = orNull(figures[name] ?? Number.NaN);
  }
  return metrics;
}

/** The positive class of two; of more, each class that occurs, all counting alike. */
function judgedClasses(outcomes: Outcomes): number[] {
  return outcomes.classCount > 2 ? commonestClasses(outcomes, outcomes.classCount) : [1];
}

function meanOf<T>(items: T[], figure: (item: T) => number): number {
  return items.reduce((sum, item) => sum + figure(item), 0) / items.length;
}

function rankingMetrics(outcomes: Outcomes, output: Float64Array) {
  const areas = judgedClasses(outcomes).map((k) => rankClass(outcomes, output, k));
  return {
    auc: meanOf(areas, (area) => area.auc),
    averagePrecision: meanOf(areas, (area) => area.averagePrecision),
    areaUnderPR: meanOf(areas, (area) => area.areaUnderPR),
  };
}

/** One confident mistake costs about 35 rather than infinity. */
const LEAST_PROBABILITY = 1e-15;

function logLoss({ label, weight, classCount }: Outcomes, output: Float64Array) {
  let loss = 0;
  let total = 0;
  for (let row = 0; row < label.length; row++) {
    const w = weight ? weight[row] : 1;
    loss -= w * Math.log(Math.max(probabilityOf(output, row, label[row], classCount), LEAST_PROBABILITY));
    total += w;
  }
  return { logLoss: loss / total };
}

function decisionMetrics(outcomes: Outcomes, output: Float64Array) {
  const { label, weight, classCount } = outcomes;
  const [actual, predicted, right] = [0, 1, 2].map(() => new Float64Array(Math.max(classCount, 2)));
  for (let row = 0; row < label.length; row++) {
    const w = weight ? weight[row] : 1;
    const k = predictedClass(output, row, classCount);
    actual[label[row]] += w;
    predicted[k] += w;
    if (k === label[row]) right[k] += w;
  }
  const classes = judgedClasses(outcomes);
  const sum = (weights: Float64Array): number => weights.reduce((a, b) => a + b);
  return {
    accuracy: sum(right) / sum(actual),
    // Among many classes, one that is never predicted scores 0 instead of leaving the mean undefined.
    precision: meanOf(classes, (k) => (classCount > 2 && predicted[k] === 0 ? 0 : right[k] / predicted[k])),
    recall: meanOf(classes, (k) => right[k] / actual[k]),
    f1: meanOf(classes, (k) => (2 * right[k]) / (actual[k] + predicted[k])),
  };
}

function errorMetrics({ label, weight }: Outcomes, output: Float64Array) {
  const mean = weightedMean(label, weight);
  let squared = 0;
  let absolute = 0;
  let spread = 0;
  let total = 0;
  for (let row = 0; row < label.length; row++) {
    const w = weight ? weight[row] : 1;
    const error = label[row] - output[row];
    const deviation = label[row] - mean;
    squared += w * error * error;
    absolute += w * Math.abs(error);
    spread += w * deviation * deviation;
    total += w;
  }
  return { rmse: Math.sqrt(squared / total), mae: absolute / total, r2: 1 - squared / spread };
}
