import { meanOf } from '../core/numbers.ts';
import type { CandidateResult } from '../documents/version.ts';
import type { MetricName, Params, TargetSpec } from '../spec/target.ts';
import { asJudged, decisionMetrics, higherIsBetter, lossMetric, measureOne } from './metrics.ts';
import { isUsable, type Outcomes } from './outcomes.ts';
import { crossFittedDecisions } from './threshold.ts';

/** How a target's candidates are judged. */
export interface Criterion extends Pick<TargetSpec, 'threshold'> {
  metric: MetricName;
}

/** One candidate on one fold. `loss` stands in where the metric is undefined, as AUC is on a fold of one class. */
export interface FoldScore {
  score: number | null;
  loss: number | null;
  warnings?: string[];
  error?: string;
}

const TOO_WILD =
  'Its predictions for a fold are too large to measure. Look for wild values in the features and the label.';

/**
 * The labels alone decide whether a fold has a score, so all candidates are averaged over the same folds. One that
 * calls no row positive has a precision of 0, and one whose output cannot be measured has failed.
 */
export function scoreFold({ metric, threshold }: Criterion, outcomes: Outcomes, output: Float64Array): FoldScore {
  if (outcomes.weight?.every((weight) => weight === 0)) return { score: null, loss: null };
  const loss = isUsable(outcomes, output) ? measureOne(lossMetric(outcomes), outcomes, output) : null;
  if (loss === null) return { score: null, loss, error: TOO_WILD };
  if (metric === lossMetric(outcomes)) return { score: loss, loss };
  if (outcomes.classCount !== 2 || !decisionMetrics.includes(metric))
    return { score: measureOne(metric, outcomes, output), loss };
  if (measureOne(metric, outcomes, outcomes.label) === null) return { score: null, loss };
  const judged =
    typeof threshold === 'string'
      ? crossFittedDecisions(threshold, outcomes, output)
      : asJudged(metric, output, threshold);
  return { score: measureOne(metric, outcomes, judged) ?? 0, loss };
}

export interface Standing {
  mean: number | null;
  loss: number | null;
}

function meanOfKnown(values: (number | null)[]): number | null {
  const known = values.filter((value) => value !== null);
  return known.length > 0 ? meanOf(known) : null;
}

/** A candidate that failed on any fold has failed. */
export function summariseFolds(params: Params, folds: FoldScore[]): CandidateResult & Standing {
  const scores = folds.map(({ score }) => score);
  const error = folds.find((fold) => fold.error !== undefined)?.error;
  if (error !== undefined) return { params, mean: null, loss: null, folds: scores, error };
  const warnings = folds.find((fold) => fold.warnings?.length)?.warnings;
  return {
    params,
    mean: meanOfKnown(scores),
    loss: meanOfKnown(folds.map(({ loss }) => loss)),
    folds: scores,
    warnings,
  };
}

/** Best first. Equal means go to the lower loss, and then to the earlier entry. */
export function ranked<T extends Standing>(entries: T[], metric: MetricName): T[] {
  const sign = higherIsBetter(metric) ? -1 : 1;
  const ascending = (a: number | null, b: number | null, direction: number): number =>
    a === null || b === null ? Number(a === null) - Number(b === null) : direction * (a - b);
  return entries.toSorted((a, b) => ascending(a.mean, b.mean, sign) || ascending(a.loss, b.loss, 1));
}
