// L-BFGS (Nocedal, 1980), which with an L1 penalty becomes OWL-QN (Andrew and Gao, 2007).
import { addScaled, dot, norm } from './vectors.ts';

export interface Objective {
  /** The smooth part, which is convex. It fills in `gradient`. */
  smooth(x: Float64Array, gradient: Float64Array): number;
  /** The weight of each coordinate's absolute value. */
  l1?: Float64Array;
  start: Float64Array;
  /** How many steps are remembered. */
  history?: number;
}

export interface Iterate {
  iteration: number;
  x: Float64Array;
  value: number;
  /** The gradient's length or the last few iterations' gain, whichever is less, over the value at the start. */
  change: number;
}

interface Point {
  x: Float64Array;
  gradient: Float64Array;
  value: number;
}

interface Correction {
  step: Float64Array;
  gradientChange: Float64Array;
  curvature: number;
}

const HISTORY = 10;
const GAIN_WINDOW = 5;
const SUFFICIENT_DECREASE = 1e-4;
const MOST_TRIALS = 30;

/** Yields the start and then each iterate, and ends, with no change, when floating point allows no further gain. */
export function* minimize(objective: Objective): Generator<Iterate> {
  let point = evaluate(objective, objective.start);
  const values = [point.value];
  let history: Correction[] = [];
  for (let iteration = 0; ; iteration++) {
    const slope = steepestSlope(point, objective.l1);
    const gain = iteration < GAIN_WINDOW ? Number.POSITIVE_INFINITY : values[iteration - GAIN_WINDOW] - point.value;
    const change = values[0] > 0 ? Math.min(norm(slope), gain) / values[0] : 0;
    yield { iteration, x: point.x, value: point.value, change };

    let next = search(objective, point, slope, history);
    if (!next && history.length > 0) {
      history = [];
      next = search(objective, point, slope, history);
    }
    if (!next) {
      yield { iteration, x: point.x, value: point.value, change: 0 };
      return;
    }
    const correction = correctionBetween(point, next);
    if (correction.curvature > 0) history = [...history.slice(1 - (objective.history ?? HISTORY)), correction];
    point = next;
    values.push(point.value);
  }
}

function evaluate({ smooth, l1 }: Objective, x: Float64Array): Point {
  const gradient = new Float64Array(x.length);
  let value = smooth(x, gradient);
  if (l1) for (let j = 0; j < x.length; j++) value += l1[j] * Math.abs(x[j]);
  return { x, gradient, value };
}

/** The gradient; at a kink of the penalty, the subgradient nearest to zero. */
function steepestSlope({ x, gradient }: Point, l1?: Float64Array): Float64Array {
  if (!l1) return gradient;
  const slope = new Float64Array(x.length);
  for (let j = 0; j < x.length; j++) {
    slope[j] =
      x[j] === 0
        ? Math.sign(gradient[j]) * Math.max(0, Math.abs(gradient[j]) - l1[j])
        : gradient[j] + Math.sign(x[j]) * l1[j];
  }
  return slope;
}

function correctionBetween(from: Point, to: Point): Correction {
  const step = new Float64Array(from.x.length);
  const gradientChange = new Float64Array(step.length);
  for (let j = 0; j < step.length; j++) {
    // Coordinates that the penalty holds at zero would only blur the curvature of the others.
    if (from.x[j] === 0 && to.x[j] === 0) continue;
    step[j] = to.x[j] - from.x[j];
    gradientChange[j] = to.gradient[j] - from.gradient[j];
  }
  return { step, gradientChange, curvature: dot(step, gradientChange) };
}

/** The two-loop recursion. With no history, a step of length 1 down the slope. */
function directionOf(slope: Float64Array, history: Correction[]): Float64Array {
  const direction = new Float64Array(slope.length);
  addScaled(direction, -1, slope);
  const amounts = new Float64Array(history.length);
  for (let i = history.length - 1; i >= 0; i--) {
    amounts[i] = dot(history[i].step, direction) / history[i].curvature;
    addScaled(direction, -amounts[i], history[i].gradientChange);
  }
  const last = history.at(-1);
  const scale = last ? last.curvature / dot(last.gradientChange, last.gradientChange) : 1 / norm(slope);
  for (let j = 0; j < direction.length; j++) direction[j] *= scale;
  for (const [i, { step, gradientChange, curvature }] of history.entries()) {
    addScaled(direction, amounts[i] - dot(gradientChange, direction) / curvature, step);
  }
  return direction;
}

/** Backtracks along the direction until the value falls enough. A penalised coordinate stops at zero. */
function search(objective: Objective, from: Point, slope: Float64Array, history: Correction[]): Point | undefined {
  const { l1 } = objective;
  const direction = directionOf(slope, history);
  for (let trial = 0, length = 1; trial < MOST_TRIALS; trial++) {
    const x = new Float64Array(direction.length);
    let promised = 0;
    for (let j = 0; j < x.length; j++) {
      const moved = from.x[j] + length * direction[j];
      const side = from.x[j] === 0 ? -slope[j] : from.x[j];
      x[j] = l1 && l1[j] > 0 && moved * side <= 0 ? 0 : moved;
      promised += slope[j] * (from.x[j] - x[j]);
    }
    if (!(Math.abs(promised) > Number.EPSILON * from.value)) return undefined;
    const point = evaluate(objective, x);
    const gained = from.value - point.value;
    if (promised > 0 && gained >= SUFFICIENT_DECREASE * promised) return point;
    // The least of the parabola through both points, kept within reason.
    const shrink = promised / (2 * (promised - gained));
    length *= shrink > 0.1 ? Math.min(shrink, 0.5) : 0.1;
  }
  return undefined;
}
