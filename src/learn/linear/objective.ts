import { type LinearParams, penaltyOf } from '../../spec/linear-params.ts';
import { type Design, offsetOf } from './design.ts';
import type { Objective } from './quasi-newton.ts';
import type { Loss, Solution } from './solution.ts';

export interface Problem {
  design: Design;
  loss: Loss;
  /** For each output, the best score that ignores the features. */
  priors: number[];
  /** The deviation that `standardization` means, over the population's. */
  bessel: number;
  /** About the loss's second derivative along a standardised column. */
  curvature: number;
}

/** The loss and its penalty, in coordinates that are scaled to curve about equally. */
export interface Penalised extends Objective {
  /** For each column, the standardised coefficient that one unit of its coordinate stands for. */
  units: Float64Array;
  /** For each column, the second derivative of the L2 penalty. */
  l2: Float64Array;
  /** For each column, how its coefficient moves the score at the means: not at all when an intercept is fitted. */
  offsets: Float64Array;
  solutionAt(x: Float64Array): Solution;
}

export function penalised(problem: Problem, params: LinearParams): Penalised {
  const { design, loss, priors } = problem;
  const width = design.columns.length;
  const stride = width + 1;
  const { units, offsets, l1, l2 } = coordinatesOf(problem, params);
  const start = new Float64Array(priors.length * stride);
  if (params.fitIntercept) for (const [k, prior] of priors.entries()) start[k * stride + width] = prior;

  const solutionAt = (x: Float64Array): Solution => {
    const solution = new Float64Array(x.length);
    for (let base = 0; base < x.length; base += stride) {
      let atMeans = params.fitIntercept ? x[base + width] : -offsetOf(design.label);
      for (let j = 0; j < width; j++) {
        solution[base + j] = x[base + j] * units[j];
        atMeans += solution[base + j] * offsets[j];
      }
      solution[base + width] = atMeans;
    }
    return solution;
  };

  const smooth = (x: Float64Array, gradient: Float64Array): number => {
    let value = loss(solutionAt(x), gradient);
    for (let base = 0; base < x.length; base += stride) {
      for (let j = 0; j < width; j++) {
        const pull = l2[j] * x[base + j];
        gradient[base + j] = (gradient[base + j] + gradient[base + width] * offsets[j]) * units[j] + pull;
        value += (pull * x[base + j]) / 2;
      }
      if (!params.fitIntercept) gradient[base + width] = 0;
    }
    return value;
  };

  return { smooth, start, l1: start.map((_, at) => l1[at % stride] ?? 0), units, l2, offsets, solutionAt };
}

function coordinatesOf(
  { design, bessel, curvature }: Problem,
  params: LinearParams,
): Record<'units' | 'offsets' | 'l1' | 'l2', Float64Array> {
  const { columns, label } = design;
  const penalty = penaltyOf(params);
  // MLlib divides both penalties by the deviation of the label that it has standardised.
  const lasso = penalty.l1 / label.deviation;
  const ridgeRoot = Math.sqrt(penalty.l2 / label.deviation);
  const [units, offsets, l1, l2] = Array.from({ length: 4 }, () => new Float64Array(columns.length));
  for (const [j, column] of columns.entries()) {
    if (column.deviation === 0) continue;
    const weight = params.standardization ? bessel : 1 / column.deviation;
    // Unstandardised, a narrow column's penalty can dwarf the loss and would stall the optimiser.
    const stiffness = params.standardization ? 0 : (ridgeRoot * weight) / Math.sqrt(curvature);
    offsets[j] = params.fitIntercept ? 0 : offsetOf(column);
    units[j] = 1 / Math.hypot(1, offsets[j], stiffness);
    l1[j] = Math.min(lasso * weight * units[j], Number.MAX_VALUE);
    l2[j] = (ridgeRoot * weight * units[j]) ** 2;
  }
  return { units, offsets, l1, l2 };
}
