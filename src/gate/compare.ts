import { measureOne, type Outcomes, shortfall } from '../metrics/metrics.ts';
import type { MetricName } from '../spec/target.ts';
import { chanceMargin, MOST_WIDENING } from './margin.ts';
import { errorOf, type Trial, takeTrial } from './trial.ts';
import { rowsWithout, wildRows } from './wild-rows.ts';

export interface Figures {
  champion: number | null;
  challenger: number | null;
  /** How much worse the challenger may be, in the metric's own units. */
  allowed: number | null;
  /** Null when the two cannot be compared on these rows. */
  worse: boolean | null;
}

export interface Comparison extends Figures {
  metric: MetricName;
  /** Where a few rows outweigh the rest, the challenger must also hold its own without them. */
  withoutWildRows?: Figures & { leftOut: number };
}

interface ComparisonInput {
  metric: MetricName;
  outcomes: Outcomes;
  champion: Float64Array;
  challenger: Float64Array;
  groupings?: Uint32Array[];
  /** The metric of the baseline on these rows. */
  baseline?: number | null;
  /** A share of the champion's figure. Without it, what chance could explain is allowed. */
  tolerance?: number;
}

type Pair = Trial<'champion' | 'challenger'>;

/** The same model, summed in another order, is not worse. */
const ROUNDING = 1e-12;
/** Leaving rows out for their errors favours timid models a little, so less than this share of the error is no loss. */
const SLIGHT_SHARE = 0.03;
/** However noisy the rows, chance never excuses losing more than this share of the lead over the baseline. */
const MOST_OF_LEAD = 0.5;
/** A pass is on weak evidence if this share more error than the champion's cannot be ruled out. */
const WEAK_SHARE = 0.1;

/** For a challenger that chance excused: the share more error that it may well have, if that is much. */
export function possibleLoss({ metric, champion, challenger, allowed }: Comparison): number | undefined {
  if (champion === null || challenger === null || allowed === null) return undefined;
  const share = (shortfall(metric, challenger, champion) + allowed) / errorOf(metric, champion);
  return Number.isFinite(share) && share > WEAK_SHARE ? share : undefined;
}

function judge(metric: MetricName, { outcomes, outputs }: Pair, allow: (champion: number) => number | null): Figures {
  const champion = measureOne(metric, outcomes, outputs.champion);
  const challenger = measureOne(metric, outcomes, outputs.challenger);
  const allowed = champion === null || challenger === null ? null : allow(champion);
  if (champion === null || challenger === null || allowed === null)
    return { champion, challenger, allowed, worse: null };
  const worse = shortfall(metric, challenger, champion) > allowed + ROUNDING * Math.abs(champion);
  return { champion, challenger, allowed, worse };
}

/** Compares two models' outputs for the same rows. */
export function compareModels(input: ComparisonInput): Comparison {
  const { metric, outcomes, groupings, champion, challenger, baseline, tolerance } = input;
  const all: Pair = { outcomes, groupings, outputs: { champion, challenger } };
  const marginOn = (pair: Pair): number | null =>
    chanceMargin(metric, pair, pair.outputs.challenger, pair.outputs.champion);
  const slight = (figure: number): number => SLIGHT_SHARE * errorOf(metric, figure);

  const wild = wildRows(metric, outcomes, [champion, challenger]);
  const ordinary = wild.length > 0 ? takeTrial(all, rowsWithout(outcomes.label.length, wild)) : undefined;
  const ordinaryMargin = ordinary ? marginOn(ordinary) : null;

  const onAll = judge(metric, all, (figure) => {
    if (tolerance !== undefined) return tolerance * Math.abs(figure);
    const margin = marginOn(all);
    if (margin === null) return null;
    const lead = typeof baseline === 'number' ? shortfall(metric, baseline, figure) : 0;
    return Math.min(
      margin,
      ordinary ? Math.max(MOST_WIDENING * (ordinaryMargin ?? 0), slight(figure)) : margin,
      lead > 0 ? MOST_OF_LEAD * lead : margin,
    );
  });
  if (!ordinary || ordinaryMargin === null || onAll.worse === null) return { metric, ...onAll };
  const onOrdinary = judge(metric, ordinary, (figure) =>
    Math.max(ordinaryMargin, slight(figure), (tolerance ?? 0) * Math.abs(figure)),
  );
  const worse = onAll.worse || onOrdinary.worse === true;
  return { metric, ...onAll, worse, withoutWildRows: { ...onOrdinary, leftOut: wild.length } };
}
