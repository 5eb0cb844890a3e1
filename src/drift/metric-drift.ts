import { formatDistinct } from '../core/figures.ts';
import { counted } from '../core/text.ts';
import { standardError } from '../gate/noise.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import { measureOne, shortfall } from '../metrics/metrics.ts';
import { classWeights, type Outcomes } from '../metrics/outcomes.ts';
import type { MetricName } from '../spec/target.ts';

interface MetricInput {
  target: string;
  metric: MetricName;
  /** The model's figure on its test rows. */
  tested: number | null;
  /** How many those were, so that the noise of that figure is allowed for too. */
  testRows?: number;
  outcomes: Outcomes;
  output: Float64Array;
}

const FEWEST_ROWS = 30;
/** These metrics rest on the rows of single classes, however many other rows there are. */
const CLASS_METRICS: MetricName[] = ['auc', 'averagePrecision', 'areaUnderPR', 'precision', 'recall', 'f1'];
const FEWEST_OF_CLASS = 10;
const STANDARD_ERRORS = 3;
/** On a large file any difference is beyond noise; a smaller share of the tested figure is not worth a warning. */
const LEAST_SHARE = 0.01;

/** A warning if a labelled file's metric is worse than the test's by more than noise. */
export function judgeMetric({ target, metric, tested, testRows, outcomes, output }: MetricInput): string | undefined {
  if (tested === null || !hasEnoughRows(metric, outcomes)) return undefined;
  const figure = measureOne(metric, outcomes, output);
  if (figure === null) return undefined;
  const gap = shortfall(metric, figure, tested);
  if (gap <= LEAST_SHARE * Math.abs(tested)) return undefined;
  const rows = outcomes.label.length;
  const error = standardError(metric, outcomes, output);
  if (error === null || gap <= STANDARD_ERRORS * error * Math.sqrt(1 + (testRows ? rows / testRows : 0))) {
    return undefined;
  }
  const [now, before] = formatDistinct([figure, tested], 4);
  return (
    `Target "${target}" is predicted worse than in its test: ${metricTitles[metric]} is ${now} on this file's ` +
    `${counted(rows, 'labelled row')}, against ${before}. Consider retraining on recent data.`
  );
}

function hasEnoughRows(metric: MetricName, { label, classCount }: Outcomes): boolean {
  if (label.length < FEWEST_ROWS) return false;
  if (!CLASS_METRICS.includes(metric)) return true;
  const sizes = classWeights({ label, classCount });
  // Precision and recall of the positive class need no negative rows.
  return classCount > 2 ? sizes.filter((size) => size >= FEWEST_OF_CLASS).length >= 2 : sizes[1] >= FEWEST_OF_CLASS;
}
