import type { LinearParams } from '../../spec/linear-params.ts';
import type { TrainingSet } from '../learner.ts';
import { scoreLossOf } from '../score-loss.ts';
import type { Design } from './design.ts';
import { penalised } from './objective.ts';
import { minimize } from './quasi-newton.ts';
import { rowLoss } from './row-loss.ts';
import { fitOf } from './solution.ts';
import type { Solver } from './sweep.ts';

/** In units of the label's spread. Any less, and the kink of a quantile's loss would stall the optimiser. */
const ROUNDING = 0.002;

/** Linear regression under a loss other than squared error: with a log link, or for a quantile. */
export function otherLossSolver(plain: Design, set: TrainingSet): Solver<LinearParams> {
  const { centres, unit, ofRow } = scoreLossOf({ ...set, rows: plain.sample.rows }, ROUNDING);
  const design = { ...plain, label: { mean: centres[0], deviation: unit } };
  const loss = rowLoss(design, { family: 'other', ofRow });
  const problem = { design, loss, priors: [0], bessel: design.sample.bessel, curvature: 1 };
  return {
    *path(params) {
      const objective = penalised(problem, params);
      for (const { iteration, change, x } of minimize(objective)) {
        yield { iteration, change, outcome: () => fitOf(design, objective.solutionAt(x), params.fitIntercept) };
      }
    },
  };
}
