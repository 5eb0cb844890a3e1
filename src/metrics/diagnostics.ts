import { orNull, rounded } from '../core/figures.ts';
import { sampleRows } from '../core/random.ts';
import { predictedClass } from '../model/output.ts';
import { type Histogram, histogramOf } from '../profile/histogram.ts';
import { sortedSample } from '../profile/quantiles.ts';
import { asJudged } from './metrics.ts';
import {
  classWeights,
  commonestClasses,
  fitLine,
  isUsable,
  type Line,
  type Outcomes,
  probabilityOf,
} from './outcomes.ts';
import { rankClass } from './ranking.ts';

export type Point = [x: number, y: number];

/** One class against the rest. */
export interface ClassCurves {
  class: number;
  /** The class's share of the rows, which is the precision of guessing. */
  share: number;
  auc: number | null;
  /** False positive rate, true positive rate. */
  roc: Point[];
  /** Recall, precision. */
  precisionRecall: Point[];
}

/** With more than two classes, the probability is that of the predicted class, and `observed` how often it is right. */
export interface CalibrationBin {
  predicted: number;
  observed: number;
  rows: number;
  /** Of the weight of all rows. */
  share: number;
}

export interface Confusion {
  /** The commonest classes. If `counts` has one more row and column than this, they are all other classes. */
  classes: number[];
  /** By actual class, then predicted class; sums of weights if the rows have any. */
  counts: number[][];
}

export interface ClassificationDiagnostics {
  task: 'classification';
  confusion: Confusion;
  curves: ClassCurves[];
  calibration: CalibrationBin[];
}

export interface RegressionDiagnostics {
  task: 'regression';
  /** Predicted and actual, for a sample of the rows. */
  points: Point[];
  /** Actual on predicted, over all rows. */
  line: Line | null;
  /** Actual minus predicted. */
  residuals: Histogram | null;
}

export type Diagnostics = ClassificationDiagnostics | RegressionDiagnostics;

const MOST_POINTS = 600;
const MOST_CONFUSED_CLASSES = 12;
const MOST_CURVES = 6;
const CALIBRATION_BINS = 10;
/** A curve keeps a point once it has moved this far from the last. */
const CURVE_STEP = 0.015;

/** What the charts of a model's test need, in a size that does not grow with the rows or the classes. */
export function diagnose(outcomes: Outcomes, output: Float64Array, threshold?: number): Diagnostics {
  const { classCount } = outcomes;
  if (!isUsable(outcomes, output)) return diagnose({ label: new Float64Array(), classCount }, new Float64Array());
  if (classCount === 0) return diagnoseRegression(outcomes, output);
  const curved = classCount > 2 ? commonestClasses(outcomes, MOST_CURVES) : [1];
  return {
    task: 'classification',
    confusion: confusionOf(outcomes, asJudged('accuracy', output, threshold)),
    curves: curved.flatMap((k) => curvesOf(outcomes, output, k) ?? []),
    calibration: calibrationOf(outcomes, output),
  };
}

function diagnoseRegression({ label, weight }: Outcomes, output: Float64Array): RegressionDiagnostics {
  const residuals = new Float64Array(label.length);
  for (let row = 0; row < label.length; row++) residuals[row] = label[row] - output[row];
  return {
    task: 'regression',
    points: Array.from(sampleRows(label.length, MOST_POINTS), (row) => [rounded(output[row]), rounded(label[row])]),
    line: fitLine(output, label, weight),
    residuals: label.length ? histogramOf(residuals, sortedSample(residuals), true) : null,
  };
}

function confusionOf(outcomes: Outcomes, output: Float64Array): Confusion {
  const { label, weight, classCount } = outcomes;
  const every = Array.from({ length: classCount }, (_, k) => k);
  const lumped = classCount > MOST_CONFUSED_CLASSES;
  const classes = lumped ? commonestClasses(outcomes, MOST_CONFUSED_CLASSES - 1) : every;
  const places = every.map((k) => (classes.includes(k) ? classes.indexOf(k) : classes.length));
  const size = classes.length + Number(lumped);
  const counts = Array.from({ length: size }, () => new Float64Array(size));
  for (let row = 0; row < label.length; row++) {
    counts[places[label[row]]][places[predictedClass(output, row, classCount)]] += weight ? weight[row] : 1;
  }
  return { classes, counts: counts.map((row) => Array.from(row, (count) => rounded(count, 9))) };
}

function curvesOf(outcomes: Outcomes, output: Float64Array, k: number): ClassCurves | undefined {
  const totals = classWeights(outcomes);
  const positives = totals[k];
  const negatives = totals.reduce((sum, part, other) => (other === k ? sum : sum + part), 0);
  if (!(positives > 0 && negatives > 0)) return undefined;
  const roc = thinnedCurve();
  const precisionRecall = thinnedCurve();
  roc.add(0, 0);
  const { auc } = rankClass(outcomes, output, k, (hits, misses) => {
    const precision = hits / (hits + misses);
    if (precisionRecall.isEmpty()) precisionRecall.add(0, precision);
    roc.add(misses / negatives, hits / positives);
    precisionRecall.add(hits / positives, precision);
  });
  const share = rounded(positives / (positives + negatives));
  return { class: k, share, auc: orNull(auc), roc: roc.finish(), precisionRecall: precisionRecall.finish() };
}

/**
 * Collects a curve in the unit square, dropping points that the eye would not miss. Precision can zigzag only while
 * few rows are counted, so the number of points stays small.
 */
function thinnedCurve() {
  const points: Point[] = [];
  let [keptX, keptY, lastX, lastY] = [-1, -1, -1, -1];
  const keep = (): void => {
    if (lastX === keptX && lastY === keptY) return;
    points.push([rounded(lastX, 4), rounded(lastY, 4)]);
    keptX = lastX;
    keptY = lastY;
  };
  return {
    isEmpty: (): boolean => points.length === 0,
    add(x: number, y: number): void {
      // A long jump is a tie, and the corner before it matters.
      if (Math.abs(x - lastX) + Math.abs(y - lastY) >= CURVE_STEP) keep();
      lastX = x;
      lastY = y;
      if (Math.abs(x - keptX) + Math.abs(y - keptY) >= CURVE_STEP) keep();
    },
    finish(): Point[] {
      keep();
      const stride = Math.ceil(points.length / MOST_POINTS);
      return points.filter((_, i) => i % stride === 0 || i === points.length - 1);
    },
  };
}

function calibrationOf({ label, weight, classCount }: Outcomes, output: Float64Array): CalibrationBin[] {
  const bins = Array.from({ length: CALIBRATION_BINS }, () => ({ predicted: 0, observed: 0, rows: 0, weight: 0 }));
  let total = 0;
  for (let row = 0; row < label.length; row++) {
    const w = weight ? weight[row] : 1;
    const k = classCount > 2 ? predictedClass(output, row, classCount) : 1;
    const probability = probabilityOf(output, row, k, classCount);
    const bin = bins[Math.max(0, Math.min(CALIBRATION_BINS - 1, Math.floor(probability * CALIBRATION_BINS)))];
    bin.predicted += w * probability;
    if (label[row] === k) bin.observed += w;
    bin.rows++;
    bin.weight += w;
    total += w;
  }
  return bins
    .filter((bin) => bin.weight > 0)
    .map((bin) => ({
      predicted: rounded(bin.predicted / bin.weight),
      observed: rounded(bin.observed / bin.weight),
      rows: bin.rows,
      share: rounded(bin.weight / total),
    }));
}
