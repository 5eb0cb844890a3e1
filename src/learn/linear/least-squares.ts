import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import type { LinearModel } from '../../model/linear.ts';
import { regressionLosses } from '../../model/losses.ts';
import { type LinearParams, linearParams, penaltyOf } from '../../spec/linear-params.ts';
import type { Learner } from '../learner.ts';
import { workingBytesOf, workOf } from './cost.ts';
import type { Design } from './design.ts';
import { type Gram, gramLoss, gramOf, MOST_GRAM_COLUMNS } from './gram.ts';
import { type Penalised, penalised } from './objective.ts';
import { otherLossSolver } from './other-losses.ts';
import { minimize } from './quasi-newton.ts';
import { rowLoss } from './row-loss.ts';
import { fitOf } from './solution.ts';
import { type Limits, type Solver, sweep } from './sweep.ts';
import { addScaled, norm } from './vectors.ts';

/** Up to this width MLlib solves outright, on population deviations; past it, it iterates, on sample deviations. */
const MLLIB_NORMAL_COLUMNS = 4096;
const MOST_REFINEMENTS = 20;

/** Without a Gram matrix, what MLlib solves outright is iterated until it is as good as solved. */
const outrightLimits = ({ maxIter }: Limits): Limits => ({ maxIter: Math.max(maxIter, 1000), tol: 1e-10 });

/** Linear regression, with the objective of MLlib's LinearRegression, or under any other loss. */
export const leastSquares: Learner<LinearParams, LinearModel> = {
  params: linearParams,
  tasks: ['regression'],
  losses: regressionLosses,
  work: workOf,
  shareKey: () => 'gram',
  fit: (set, candidates) =>
    sweep(set, candidates, (design) =>
      design.objective.loss === 'squared' ? solverFor(design) : otherLossSolver(design, set),
    ),
  workingBytes: (size) => workingBytesOf(size),
};

function solverFor(design: Design): Solver<LinearParams> {
  const gram = design.columns.length <= MOST_GRAM_COLUMNS ? gramOf(design) : undefined;
  const loss = gram ? gramLoss(gram) : rowLoss(design, { family: 'squares' });
  const normal = design.columns.length <= MLLIB_NORMAL_COLUMNS;
  const problem = { design, loss, priors: [0], bessel: normal ? 1 : design.sample.bessel, curvature: 1 };
  const isOutright = (params: LinearParams): boolean => normal && penaltyOf(params).l1 === 0;
  return {
    limits: (params) => (isOutright(params) ? outrightLimits(params) : params),
    *path(params) {
      const objective = penalised(problem, params);
      const iterates =
        gram && isOutright(params) ? [{ iteration: 1, change: 0, x: solve(gram, objective) }] : minimize(objective);
      for (const { iteration, change, x } of iterates) {
        yield { iteration, change, outcome: () => fitOf(design, objective.solutionAt(x), params.fitIntercept) };
      }
    },
  };
}

/**
 * The normal equations are singular whenever every level has a column and there is no penalty. Newton steps on a
 * slightly damped matrix reach the shortest solution, singular or not (iterated Tikhonov regularisation).
 */
function solve(gram: Gram, objective: Penalised): Float64Array {
  const cholesky = factor(gram, objective);
  const x = objective.start.slice();
  const gradient = new Float64Array(x.length);
  for (let round = 0, previous = Number.POSITIVE_INFINITY; round < MOST_REFINEMENTS; round++) {
    objective.smooth(x, gradient);
    const step = Float64Array.from(cholesky.solve(Matrix.columnVector(gradient)).getColumn(0));
    // Once steps stop shrinking, they hold only rounding error.
    if (!(norm(step) < 0.95 * previous)) break;
    addScaled(x, -1, step);
    previous = norm(step);
  }
  return x;
}

function factor(gram: Gram, { units, offsets, l2 }: Penalised): CholeskyDecomposition {
  const width = units.length;
  const hessian = Matrix.eye(width + 1);
  for (let damping = 1e-11; damping < 1; damping *= 100) {
    for (let j = 0; j < width; j++) {
      for (let k = 0; k <= j; k++) {
        const entry = units[j] * units[k] * (gram[j][k] + offsets[j] * offsets[k]) + (j === k ? l2[j] + damping : 0);
        hessian.set(j, k, entry).set(k, j, entry);
      }
    }
    const cholesky = new CholeskyDecomposition(hessian);
    if (cholesky.isPositiveDefinite()) return cholesky;
  }
  throw new Error('The Gram matrix is not positive semi-definite.');
}
