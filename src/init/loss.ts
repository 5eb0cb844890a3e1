import type { RegressionLossName } from '../model/losses.ts';

/** What the spread of a regression's label calls for. */
export interface LabelShape {
  /** Where squared error is not the best. */
  loss?: RegressionLossName;
  /** Above zero, with a long tail: some models should learn its log. */
  isSkewed: boolean;
  note?: string;
}

const FEWEST_ROWS = 50;
/** Whole numbers beyond this are amounts rather than counts. */
const LARGEST_USUAL_COUNT = 1000;
const MANY_ZEROS = 0.4;

/** `whole` says that the values are all that the table holds. */
export function labelShapeOf(values: Float64Array, whole: boolean): LabelShape {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  if (sorted.length < FEWEST_ROWS || sorted[0] < 0) return { isSkewed: false };
  const positive = sorted.filter((value) => value > 0);
  if (positive.length === 0) return { isSkewed: false };
  const isCount = sorted.every(Number.isInteger) && positive[0] === 1 && quantile(positive, 0.5) < LARGEST_USUAL_COUNT;
  // Ratings from 1 to 5 are whole numbers too, but counts have a tail.
  if (isCount && hasLongTail(sorted) && (sorted[0] === 0 || quantile(sorted, 0.99) > 10)) {
    return { loss: 'poisson', isSkewed: false, note: 'The label looks like a count, so the loss is Poisson.' };
  }
  if (positive.length > (1 - MANY_ZEROS) * sorted.length) {
    return { isSkewed: positive.length === sorted.length && hasLongTail(sorted) };
  }
  if (!hasLongTail(positive)) return { isSkewed: false };
  const look = 'The label is often 0 and has a long tail, as claims do';
  // An amount may be negative in a row that was not sampled, as a refund is, and that would end the run.
  if (!whole) return { isSkewed: false, note: `${look}. If it is never negative, try the loss "tweedie".` };
  return { loss: 'tweedie', isSkewed: false, note: `${look}, so the loss is Tweedie.` };
}

const quantile = (sorted: Float64Array, share: number): number => sorted[Math.floor(share * (sorted.length - 1))];

/** By quantiles, which no wild value moves. */
function hasLongTail(sorted: Float64Array): boolean {
  const [low, middle, high] = [0.02, 0.5, 0.98].map((share) => quantile(sorted, share));
  return high - middle > 1.8 * (middle - low);
}
