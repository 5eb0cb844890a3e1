import { meanOf } from '../core/numbers.ts';
import type { CandidateResult } from '../documents/version.ts';
import type { MetricName, Params } from '../spec/target.ts';
import { higherIsBetter } from './metrics.ts';

/** One candidate on one fold. `loss` stands in where the metric is undefined, as AUC is on a fold of one class. */
export interface FoldScore {
  score: number | null;
  loss: number | null;
  warnings?: string[];
  error?: string;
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
