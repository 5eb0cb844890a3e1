import { orNull } from '../core/figures.ts';
import type { RegressionLossName } from '../model/losses.ts';
import { predictedClass } from '../model/output.ts';
import type { MetricName } from '../spec/target.ts';
import { commonestClasses, isUsable, type Outcomes, weightedMean } from './outcomes.ts';
import { rankClass } from './ranking.ts';
import { meanLoss } from './row-losses.ts';

export type { Outcomes };
export type Metrics = Partial<Record<MetricName, number | null>>;

/** Metrics that come out of one pass over the rows. */
interface Family {
  names: MetricName[];
  compute(outcomes: Outcomes, output: Float64Array): Partial<Record<MetricName, number>>;
}

export const rankingMetrics: MetricName[] = ['auc', 'averagePrecision', 'areaUnderPR'];
/** Those that see only the predicted class, and so depend on the threshold. */
export const decisionMetrics: MetricName[] = ['accuracy', 'precision', 'recall', 'f1'];

/** The metric that each loss minimises. */
export const lossMetrics: Record<RegressionLossName, MetricName> = {
  squared: 'rmse',
  absolute: 'mae',
  poisson: 'poissonDeviance',
  tweedie: 'tweedieDeviance',
  quantile: 'quantileLoss',
};

const lossFamily = (name: MetricName): Family => ({
  names: [name],
  compute: (outcomes, output) => ({ [name]: meanLoss(outcomes, output) }),
});

const classificationFamilies: Family[] = [
  { names: rankingMetrics, compute: measureRanking },
  lossFamily('logLoss'),
  { names: decisionMetrics, compute: measureDecisions },
];
const errorFamily: Family = { names: ['rmse', 'mae', 'r2'], compute: measureErrors };

function familiesOf({ classCount, loss = 'squared' }: Outcomes): Family[] {
  if (classCount > 0) return classificationFamilies;
  return errorFamily.names.includes(lossMetrics[loss]) ? [errorFamily] : [errorFamily, lossFamily(lossMetrics[loss])];
}

/**
 * Every metric of the task and its loss. One that these rows do not define is null, as are all if the output is not
 * finite. With two classes, a row is called positive above `threshold`.
 */
export function measure(outcomes: Outcomes, output: Float64Array, threshold?: number): Metrics {
  return measureFamilies(familiesOf(outcomes), outcomes, output, threshold);
}

export function measureOne(metric: MetricName, outcomes: Outcomes, output: Float64Array): number | null {
  const families = familiesOf(outcomes).filter(({ names }) => names.includes(metric));
  return measureFamilies(families, outcomes, output)[metric] ?? null;
}

/** What a metric should see of a model with a threshold: its decisions as 0 or 1, or else its output. */
export function asJudged(metric: MetricName, output: Float64Array, threshold?: number): Float64Array {
  if (threshold === undefined || !decisionMetrics.includes(metric)) return output;
  return output.map((probability) => Number(probability > threshold));
}

export function higherIsBetter(metric: MetricName): boolean {
  return metric !== 'logLoss' && !Object.values(lossMetrics).includes(metric);
}

/** How much worse `figure` is than `reference`; negative when it is better. */
export function shortfall(metric: MetricName, figure: number, reference: number): number {
  return higherIsBetter(metric) ? reference - figure : figure - reference;
}

/** The metric of what the models minimise. */
export function lossMetric({ classCount, loss = 'squared' }: Pick<Outcomes, 'classCount' | 'loss'>): MetricName {
  return classCount > 0 ? 'logLoss' : lossMetrics[loss];
}

export function defaultMetric(classCount: number, loss?: RegressionLossName): MetricName {
  return classCount === 2 ? 'auc' : lossMetric({ classCount, loss });
}

function measureFamilies(families: Family[], outcomes: Outcomes, output: Float64Array, threshold?: number): Metrics {
  const usable = isUsable(outcomes, output);
  const metrics: Metrics = {};
  for (const { names, compute } of families) {
    const figures = usable ? compute(outcomes, asJudged(names[0], output, threshold)) : {};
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

function measureRanking(outcomes: Outcomes, output: Float64Array) {
  const areas = judgedClasses(outcomes).map((k) => rankClass(outcomes, output, k));
  return {
    auc: meanOf(areas, (area) => area.auc),
    averagePrecision: meanOf(areas, (area) => area.averagePrecision),
    areaUnderPR: meanOf(areas, (area) => area.areaUnderPR),
  };
}

function measureDecisions(outcomes: Outcomes, output: Float64Array) {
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

function measureErrors({ label, weight }: Outcomes, output: Float64Array) {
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
