// Whether a model does worse on new rows than it did in its test.
import { formatDistinct } from '../core/figures.ts';
import { counted } from '../core/text.ts';
import type { Fall } from '../documents/labels.ts';
import { standardError } from '../gate/noise.ts';
import { errorOf, takeTrial } from '../gate/trial.ts';
import { rowsWithout, wildRows } from '../gate/wild-rows.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import { measureOne, shortfall } from '../metrics/metrics.ts';
import { classWeights, type Outcomes } from '../metrics/outcomes.ts';
import type { MetricName } from '../spec/target.ts';

export interface MetricInput {
  metric: MetricName;
  /** The model's figure on its test rows. */
  tested: number | null;
  /** The same without the few wild ones, where that is known. */
  testedWithoutWildRows?: number;
  /** How many those were, so that the noise of that figure is allowed for too. */
  testRows?: number;
  outcomes: Outcomes;
  output: Float64Array;
}

const FEWEST_ROWS = 30;
/** These metrics rest on the rows of single classes, however many other rows there are. */
const CLASS_METRICS: MetricName[] = ['auc', 'averagePrecision', 'areaUnderPR', 'precision', 'recall', 'f1'];
const FEWEST_OF_CLASS = 10;
/** Labels may come daily, and chance should raise an alarm less than once a year. */
const STANDARD_ERRORS = 3.5;
/** On a large file any difference is beyond noise; less than these shares of the test's is not worth a warning. */
const LEAST_SHARE = { figure: 0.01, error: 0.05 };
/** A test whose error is this many times that of its ordinary rows says nothing of how the model usually does. */
const SPOILT_TIMES = 3;

function fallOn({ metric, tested, testRows, outcomes, output }: MetricInput): Fall | undefined {
  if (tested === null || !hasEnoughRows(metric, outcomes)) return undefined;
  const figure = measureOne(metric, outcomes, output);
  if (figure === null) return undefined;
  const gap = shortfall(metric, figure, tested);
  if (gap <= Math.max(LEAST_SHARE.figure * Math.abs(tested), LEAST_SHARE.error * errorOf(metric, tested)))
    return undefined;
  const rows = outcomes.label.length;
  const error = standardError(metric, outcomes, output);
  const isReal = error !== null && gap > STANDARD_ERRORS * error * Math.sqrt(1 + (testRows ? rows / testRows : 0));
  return isReal ? { expected: tested, actual: figure, rows } : undefined;
}

/** A few wild rows, here or in the test, are no fall, and must not hide one in the noise that they make. */
export function findFall(input: MetricInput): Fall | undefined {
  const { metric, tested: onAll, testedWithoutWildRows: usual, outcomes, output } = input;
  const isSpoilt =
    onAll !== null && usual !== undefined && errorOf(metric, onAll) > SPOILT_TIMES * errorOf(metric, usual);
  const tested = isSpoilt ? usual : onAll;
  const fall = fallOn({ ...input, tested });
  const wild = fall ? [] : wildRows(metric, outcomes, [output]);
  if (wild.length === 0) return fall;
  const ordinary = takeTrial({ outcomes, outputs: { output } }, rowsWithout(outcomes.label.length, wild));
  return fallOn({ ...input, tested, outcomes: ordinary.outcomes, output: ordinary.outputs.output });
}

/** `whose` says which rows were judged, as in "this file's". */
export function fallInWords(
  target: string,
  metric: MetricName,
  { expected, actual, rows }: Fall,
  whose: string,
): string {
  const [now, before] = formatDistinct([actual, expected], 4);
  return (
    `Target "${target}" is predicted worse than in its test: ${metricTitles[metric]} is ${now} on ${whose} ` +
    `${counted(rows, 'labelled row')}, against ${before}. Consider retraining on recent data.`
  );
}

/** A warning if a labelled file's metric is worse than the test's by more than noise. */
export function judgeMetric(input: MetricInput & { target: string }): string | undefined {
  const fall = findFall(input);
  return fall && fallInWords(input.target, input.metric, fall, "this file's");
}

function hasEnoughRows(metric: MetricName, { label, classCount }: Outcomes): boolean {
  if (label.length < FEWEST_ROWS) return false;
  if (!CLASS_METRICS.includes(metric)) return true;
  const sizes = classWeights({ label, classCount });
  // Precision and recall of the positive class need no negative rows.
  return classCount > 2 ? sizes.filter((size) => size >= FEWEST_OF_CLASS).length >= 2 : sizes[1] >= FEWEST_OF_CLASS;
}
