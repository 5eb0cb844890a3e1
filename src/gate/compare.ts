import { orNull } from '../core/figures.ts';
import { measureOne, type Outcomes, shortfall } from '../metrics/metrics.ts';
import type { MetricName } from '../spec/target.ts';
import { standardError } from './noise.ts';

export interface Comparison {
  metric: MetricName;
  champion: number | null;
  challenger: number | null;
  /** How much worse the challenger may be, in the metric's own units. */
  allowed: number | null;
  /** Null when the two cannot be compared on these rows. */
  worse: boolean | null;
}

interface ComparisonInput {
  metric: MetricName;
  outcomes: Outcomes;
  champion: Float64Array;
  challenger: Float64Array;
  /** A share of the champion's figure. Without it, two standard errors of the paired difference are allowed. */
  tolerance?: number;
}

/** On fewer rows the noise cannot be estimated, and would excuse almost any model. */
const FEWEST_ROWS = 10;
/** The same model, summed in another order, is not worse. */
const ROUNDING = 1e-12;

/** Compares two models' outputs for the same rows. */
export function compareModels(input: ComparisonInput): Comparison {
  const { metric, outcomes, tolerance } = input;
  const champion = measureOne(metric, outcomes, input.champion);
  const challenger = measureOne(metric, outcomes, input.challenger);
  const undecided = { metric, champion, challenger, allowed: null, worse: null };
  if (champion === null || challenger === null) return undecided;
  const allowed = tolerance === undefined ? noiseAllowance(input) : tolerance * Math.abs(champion);
  if (allowed === null) return undecided;
  const worse = shortfall(metric, challenger, champion) > allowed + ROUNDING * Math.abs(champion);
  return { metric, champion, challenger, allowed, worse };
}

function noiseAllowance({ metric, outcomes, champion, challenger }: ComparisonInput): number | null {
  if (outcomes.label.length < FEWEST_ROWS) return null;
  const error = standardError(metric, outcomes, champion, challenger);
  return error === null ? null : orNull(2 * error);
}
