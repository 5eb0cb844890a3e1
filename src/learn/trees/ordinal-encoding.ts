import { between } from '../../features/bin-thresholds.ts';
import type { TreeFeature } from '../../model/tree-format.ts';
import type { Test } from './nodes.ts';

/** Levels with few rows are ranked as if they also had this many rows at the overall mean. */
const PRIOR_ROWS = 10;
/** Beyond this many levels, the rarer ones share a rank, or their means would give the labels away. */
export const MOST_RANKED = 32;

/** A feature as plain numbers, for a library that takes nothing else. */
export interface OrdinalEncoding {
  /** One for each training row. */
  numbers: number[];
  /** Our test for `number < limit`. With `swaps`, the rows below the limit go right. */
  testBelow(limit: number): { test: Test; swaps: boolean };
}

/** `rows` are as `rowReader` gives them. */
export function encodeOrdinally(
  feature: TreeFeature,
  index: number,
  rows: number[][],
  labels: number[],
): OrdinalEncoding {
  const values = rows.map((row) => row[index]);
  return feature.kind === 'number'
    ? rankNumbers(index, values)
    : rankLevels(index, values, labels, feature.levels.length);
}

/** A number becomes its rank, and a missing one as the median's. */
function rankNumbers(feature: number, values: number[]): OrdinalEncoding {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
  const distinct = [...new Set(sorted)];
  const rankOf = new Map(distinct.map((value, rank) => [value, rank]));
  const median = rankOf.get(sorted[sorted.length >> 1]) ?? 0;
  return {
    numbers: values.map((value) => rankOf.get(value) ?? median),
    testBelow(limit) {
      const above = Math.ceil(limit);
      const threshold = between(distinct[above - 1], distinct[above]);
      return { test: { feature, missingLeft: median < limit, threshold }, swaps: false };
    },
  };
}

/** A level becomes the rank of its mean label. Missing is a level like any other. */
function rankLevels(feature: number, values: number[], labels: number[], levelCount: number): OrdinalEncoding {
  const [pooled, missing] = [MOST_RANKED, MOST_RANKED + 1];
  const groups = values.map((level) => (Number.isNaN(level) ? missing : level < 0 ? pooled : level));
  const overall = labels.reduce((sum, label) => sum + label) / labels.length;
  const means = Array.from({ length: missing + 1 }, (_, group) => {
    const own = labels.filter((_label, i) => groups[i] === group);
    return own.reduce((sum, label) => sum + label, PRIOR_ROWS * overall) / (own.length + PRIOR_ROWS);
  });
  // Ranks rather than means, so that levels with equal means can still be told apart.
  const byMean = [...means.keys()].sort((a, b) => means[a] - means[b]);
  // A group with no rows goes with the commonest level.
  const ranks = means.map((_, group) => byMean.indexOf(groups.includes(group) ? group : 0));
  const named = Array.from({ length: levelCount }, (_, level) => level);
  return {
    numbers: groups.map((group) => ranks[group]),
    testBelow(limit) {
      // Levels that a test does not name go right, and they rank with the pooled ones.
      const swaps = ranks[pooled] < limit;
      const goesLeft = (group: number): boolean => ranks[group] < limit !== swaps;
      return { test: { feature, missingLeft: goesLeft(missing), levels: named.filter(goesLeft) }, swaps };
    },
  };
}
