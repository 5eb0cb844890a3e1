import { InputError } from '../../core/errors.ts';
import { counted } from '../../core/text.ts';
import type { LinearModel } from '../../model/linear.ts';
import type { Fit, TrainingSet } from '../learner.ts';
import { type Design, designOf } from './design.ts';
import type { LinearFit } from './solution.ts';

export interface Limits {
  maxIter: number;
  tol: number;
}

/** A point on an optimiser's path. It holds only until the optimiser moves on. */
export interface Stop {
  iteration: number;
  /** A candidate has converged when this is within its `tol`. It is 0 at the end of a path. */
  change: number;
  outcome(): LinearFit;
}

export interface Solver<Params> {
  path(params: Params): Iterable<Stop>;
  /** Where a candidate stops, when that is not at its own `maxIter` and `tol`. */
  limits?(params: Params): Limits;
}

/**
 * Fits every candidate on one design. Those that differ only in `maxIter` and `tol` share a path, and each leaves it
 * exactly where it would have stopped alone.
 */
export function* sweep<Params extends Limits>(
  set: TrainingSet,
  candidates: Params[],
  solverFor: (design: Design) => Solver<Params>,
): Generator<Fit<LinearModel>> {
  let solver: Solver<Params>;
  try {
    solver = solverFor(designOf(set));
  } catch (error) {
    // Features that defeat a linear model may still suit the target's other models.
    if (!(error instanceof InputError)) throw error;
    yield* candidates.map((_, candidate) => ({ candidate, error: error.message }));
    return;
  }
  const keys = candidates.map(pathKey);
  for (const key of new Set(keys)) {
    const riders = candidates.flatMap((params, candidate) =>
      keys[candidate] === key ? [{ candidate, limits: solver.limits?.(params) ?? params }] : [],
    );
    yield* follow(solver.path(candidates[riders[0].candidate]), riders);
  }
}

export function pathKey({ maxIter: _maxIter, tol: _tol, ...others }: Limits): string {
  return JSON.stringify(others, Object.keys(others).sort());
}

function* follow(path: Iterable<Stop>, riders: { candidate: number; limits: Limits }[]): Generator<Fit<LinearModel>> {
  const waiting = new Set(riders);
  for (const stop of path) {
    let outcome: LinearFit | undefined;
    for (const rider of waiting) {
      const converged = stop.change <= rider.limits.tol;
      if (!converged && stop.iteration < rider.limits.maxIter) continue;
      waiting.delete(rider);
      outcome ??= stop.outcome();
      yield { candidate: rider.candidate, ...judge(outcome, converged, stop.iteration) };
    }
    if (waiting.size === 0) return;
  }
}

function judge(outcome: LinearFit, converged: boolean, iterations: number): LinearFit {
  if ('error' in outcome) return outcome;
  if (converged) return outcome;
  const warning = `Did not converge in ${counted(iterations, 'iteration')}. Raise maxIter, tol or regParam.`;
  return { model: outcome.model, warnings: [warning, ...outcome.warnings] };
}
