// Given a feature's bins in some order, finds the best place to cut that order in two.

export interface CutRules {
  /** With one output, that is a weighted target; with more, each is the weight of a class. */
  outputs: number;
  isEntropy: boolean;
  l2: number;
  /** The least that each side must have. Rows are checked only where cells count them. */
  minWeight: number;
  minRows: number;
}

export interface Cut {
  /** The two sides' purities added up, or -Infinity if no cut is allowed. */
  purity: number;
  /** How many bins go left. */
  length: number;
}

/**
 * Weight times impurity, negated and up to a term that no split changes: the gain of a split is its sides' purities
 * less their parent's. For a target this is G² / (H + λ), as in equation 7 of Chen and Guestrin's XGBoost paper.
 */
export function purityOf(sums: ArrayLike<number>, { outputs, isEntropy, l2 }: CutRules): number {
  let purity = 0;
  for (let k = 1; k <= outputs; k++) {
    if (!isEntropy) purity += (sums[k] * sums[k]) / (sums[0] + l2);
    else if (sums[k] > 0) purity += sums[k] * Math.log2(sums[k] / sums[0]);
  }
  return purity;
}

/** `order` holds the offsets in `cells` of the bins from `start` to `end`, which add up to `total`. */
export function bestCut(
  cells: Float64Array,
  order: Int32Array,
  start: number,
  end: number,
  total: number[],
  rules: CutRules,
): Cut {
  return (rules.outputs === 1 ? cutTarget : cutClasses)(cells, order, start, end, total, rules);
}

const cutTarget: typeof bestCut = (cells, order, start, end, total, { l2, minWeight, minRows }) => {
  const allWeight = total[0];
  const allTarget = total[1];
  const hasCounts = total.length > 2;
  let purity = Number.NEGATIVE_INFINITY;
  let length = 0;
  for (let i = start, weight = 0, target = 0, rows = 0; i + 1 < end; i++) {
    const cell = order[i];
    weight += cells[cell];
    target += cells[cell + 1];
    if (hasCounts) {
      rows += cells[cell + 2];
      if (rows < minRows || total[2] - rows < minRows) continue;
    }
    if (weight < minWeight || allWeight - weight < minWeight) continue;
    const rest = allTarget - target;
    const both = (target * target) / (weight + l2) + (rest * rest) / (allWeight - weight + l2);
    if (both > purity) {
      purity = both;
      length = i + 1 - start;
    }
  }
  return { purity, length };
};

const cutClasses: typeof bestCut = (cells, order, start, end, total, rules) => {
  const last = total.length - 1;
  const left = total.map(() => 0);
  const right = [...total];
  const best = { purity: Number.NEGATIVE_INFINITY, length: 0 };
  for (let i = start; i + 1 < end; i++) {
    for (let k = 0; k <= last; k++) {
      left[k] += cells[order[i] + k];
      right[k] = total[k] - left[k];
    }
    if (Math.min(left[0], right[0]) < rules.minWeight || Math.min(left[last], right[last]) < rules.minRows) continue;
    const both = purityOf(left, rules) + purityOf(right, rules);
    if (both > best.purity) {
      best.purity = both;
      best.length = i + 1 - start;
    }
  }
  return best;
};
