// Newton's method with a round over the parts for each step. It starts at the sample's own optimum, so few are needed.
import { outputWidth } from '../../model/output.ts';
import type { LinearParams } from '../../spec/linear-params.ts';
import type { Design } from '../linear/design.ts';
import { type Penalised, penalised } from '../linear/objective.ts';
import { minimize } from '../linear/quasi-newton.ts';
import type { Loss, Solution } from '../linear/solution.ts';
import { addScaled, dot } from '../linear/vectors.ts';
import { lossOf } from './part-sums.ts';

/** The loss of all rows at one solution. A wide design has no Hessian, and the sample's curvature stands in. */
export interface Measured {
  solution: Solution;
  loss: number;
  gradient: Float64Array;
  hessian?: Float64Array[];
}

const MOST_ITERATIONS = { onRows: 40, onMatrix: 1000 };
const TIGHT = 1e-13;

export function objectiveOn(design: Design, loss: Loss, params: LinearParams): Penalised {
  const { classCount } = design.objective;
  const priors = Array<number>(outputWidth(classCount)).fill(0);
  return penalised({ design, loss, priors, bessel: design.sample.bessel, curvature: classCount ? 0.25 : 1 }, params);
}

function lowest(objective: Penalised, start: Float64Array, mostIterations: number): { x: Float64Array; value: number } {
  let last = { x: start, value: Number.NaN };
  for (const iterate of minimize({ ...objective, start })) {
    last = iterate;
    if (iterate.iteration >= mostIterations || iterate.change <= TIGHT) break;
  }
  return last;
}

/**
 * The sample's loss, tethered to a solution as if each level had one more row there. Without that, a level that the
 * sample lacks, or has in one class only, would run away.
 */
function tetheredLoss(design: Design, anchor: Solution): Loss {
  const loss = lossOf(design);
  const tethers = Float64Array.from([...design.columns.map(({ share }) => 1 / (design.sample.rows.length * share)), 0]);
  return (solution, gradient) => {
    let value = loss(solution, gradient);
    for (let at = 0; at < solution.length; at++) {
      const pull = tethers[at % tethers.length] * (solution[at] - anchor[at]);
      gradient[at] += pull;
      value += (pull * (solution[at] - anchor[at])) / 2;
    }
    return value;
  };
}

/** Where the first round measures. */
export function firstPoint(design: Design, params: LinearParams): Float64Array {
  const origin = new Float64Array(outputWidth(design.objective.classCount) * (design.columns.length + 1));
  return lowest(objectiveOn(design, tetheredLoss(design, origin), params), origin, 2 * MOST_ITERATIONS.onRows).x;
}

/** Keeps a step finite along directions in which the loss is flat. */
const DAMPING = 1e-9;

function quadratic({ solution: anchor, loss, gradient: slope }: Measured, hessian: Float64Array[]): Loss {
  return (solution, gradient) => {
    const move = solution.map((value, at) => value - anchor[at]);
    for (const [at, row] of hessian.entries()) gradient[at] = slope[at] + dot(row, move) + DAMPING * move[at];
    return loss + (dot(slope, move) + dot(gradient, move)) / 2;
  };
}

/** The sample's loss, tilted so that it has the value and the gradient of all rows' where they were measured. */
function tilted(design: Design, { solution: anchor, loss, gradient: slope }: Measured): Loss {
  const own = tetheredLoss(design, anchor);
  const ownSlope = new Float64Array(anchor.length);
  const gap = loss - own(anchor, ownSlope);
  const tilt = slope.map((value, at) => value - ownSlope[at]);
  return (solution, gradient) => {
    const value = own(solution, gradient) + gap + dot(tilt, solution) - dot(tilt, anchor);
    addScaled(gradient, 1, tilt);
    return value;
  };
}

/** The penalised loss of all rows at `x`, where it was measured. */
export function valueAt(design: Design, params: LinearParams, x: Float64Array, { loss }: Measured): number {
  return lowest(
    objectiveOn(design, () => loss, params),
    x,
    0,
  ).value;
}

/** The next point from `x`, and the value that is expected there. */
export function newtonStep(
  design: Design,
  params: LinearParams,
  x: Float64Array,
  measured: Measured,
): { x: Float64Array; value: number } {
  const { hessian } = measured;
  const model = hessian ? quadratic(measured, hessian) : tilted(design, measured);
  return lowest(objectiveOn(design, model, params), x, hessian ? MOST_ITERATIONS.onMatrix : MOST_ITERATIONS.onRows);
}
