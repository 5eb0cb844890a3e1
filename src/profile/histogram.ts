import { rounded } from '../core/figures.ts';
import { areWhole, quantile } from './quantiles.ts';

/** Bin i counts the values from `start + i * step` up to, not including, the next. Far tails are counted apart. */
export interface Histogram {
  start: number;
  step: number;
  counts: number[];
  below: number;
  above: number;
  /** Each bin is one whole number. */
  whole: boolean;
}

const MOST_BINS = 32;
const TAIL = 0.005;
/** Some tools write the greatest double for a missing value, and arithmetic on it overflows. */
const FARTHEST = 1e300;

/** The range that holds all but the far tails. A tail that adds little to the range is kept. */
export function bulkRange(sorted: Float64Array): [number, number] {
  const [least, greatest] = [sorted[0], sorted[sorted.length - 1]];
  const [low, high] = [quantile(sorted, TAIL), quantile(sorted, 1 - TAIL)];
  const reach = low === high ? Number.POSITIVE_INFINITY : (high - low) / 3;
  return [low - least <= reach ? least : low, greatest - high <= reach ? greatest : high];
}

/**
 * Counts all the values, in round bins chosen from `sorted`, a sample of them that is not empty.
 * `centred` puts round values, 0 above all, in the middle of bins instead of on their edges.
 */
export function histogramOf(values: Float64Array, sorted: Float64Array, centred = false): Histogram {
  const [low, high] = bulkRange(sorted).map((end) => Math.max(-FARTHEST, Math.min(FARTHEST, end || 0)));
  const integers = !centred && areWhole(sorted);
  const step = Math.max(roundStep(high / (MOST_BINS - 1) - low / (MOST_BINS - 1)), integers ? 1 : 0);
  const shift = centred ? 0.5 : 0;
  const start = rounded((Math.floor(low / step + shift) - shift) * step, 15);
  // The nudge puts 0.3 in the bin that starts at 0.3, though 0.3 / 0.1 is a little under 3.
  const place = (value: number): number => Math.floor(value / step - start / step + 1e-9);
  const counts = new Int32Array(Math.min(Math.max(place(high), 0), MOST_BINS) + 1);
  let below = 0;
  let above = 0;
  for (let row = 0; row < values.length; row++) {
    const bin = place(values[row]);
    if (bin < 0) below++;
    else if (bin >= counts.length) above++;
    else if (!Number.isNaN(bin)) counts[bin | 0]++;
  }
  return { start, step, counts: [...counts], below, above, whole: integers && step === 1 };
}

/** The least of 1, 2, 5, 10, 20 and so on that is at least `least`. */
function roundStep(least: number): number {
  if (!(least > 1e-300)) return 1;
  const power = 10 ** Math.floor(Math.log10(least));
  return rounded(power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10));
}
