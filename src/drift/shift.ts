// Whether two sets of counts over the same bins differ: by how much, and whether chance could explain it.

/** A few rows are seldom a fair sample: they come from one hour, or one shop. Their spread is not judged. */
export const FEWEST_FOR_SPREAD = 100;

export const total = (counts: number[]): number => counts.reduce((sum, count) => sum + count, 0);

/** The population stability index, Σ (p − q) ln(p / q). Half a row is added to each bin, so none is empty. */
export function stabilityIndex(before: number[], now: number[]): number {
  const used = usedBins(before, now);
  const shares = (counts: number[]): number[] => {
    const padded = total(counts) + used.length / 2;
    return used.map((bin) => (counts[bin] + 0.5) / padded);
  };
  const [p, q] = [shares(before), shares(now)];
  return total(p.map((_, i) => (p[i] - q[i]) * Math.log(p[i] / q[i])));
}

/** The index to expect of two samples of these sizes from one population. */
export function chanceIndex(before: number[], now: number[]): number {
  return (usedBins(before, now).length - 1) * (1 / total(before) + 1 / total(now));
}

/** The normal deviate exceeded once in 100,000 tries: a file has many columns, and a pipeline many files. */
const RARE_DEVIATE = 4.265;

/** A G-test of homogeneity, with Wilson and Hilferty's approximation to the chi-squared quantile. */
export function beyondChance(before: number[], now: number[]): boolean {
  const used = usedBins(before, now);
  const all = total(before) + total(now);
  const freedom = used.length - 1;
  if (freedom < 1) return false;
  let statistic = 0;
  for (const counts of [before, now]) {
    const share = total(counts) / all;
    for (const bin of used) {
      if (counts[bin] > 0) statistic += 2 * counts[bin] * Math.log(counts[bin] / (share * (before[bin] + now[bin])));
    }
  }
  const variance = 2 / (9 * freedom);
  return statistic > freedom * (1 - variance + RARE_DEVIATE * Math.sqrt(variance)) ** 3;
}

function usedBins(before: number[], now: number[]): number[] {
  return [...before.keys()].filter((bin) => before[bin] + now[bin] > 0);
}
