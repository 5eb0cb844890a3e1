import { mix, seededRandom } from '../../core/random.ts';
import type { LinearModel } from '../../model/linear.ts';
import { penaltyOf, type SgdParams, sgdParams } from '../../spec/linear-params.ts';
import type { Fit, Learner, TrainingSet } from '../learner.ts';
import { workingBytesOf, workOf } from './cost.ts';
import { type Design, offsetOf } from './design.ts';
import { gramLoss, gramOf, MOST_GRAM_COLUMNS } from './gram.ts';
import { rowLoss } from './row-loss.ts';
import { fitOf, type LinearFit, type Loss, type Solution } from './solution.ts';
import { pathKey, type Solver, type Stop, sweep } from './sweep.ts';
import { dot, norm } from './vectors.ts';

/** Linear regression by the update rule of MLlib's LinearRegressionWithSGD, on features scaled but not centred. */
export const sgd: Learner<SgdParams, LinearModel> = {
  params: sgdParams,
  tasks: ['regression'],
  losses: ['squared'],
  work: workOf,
  shareKey: (params) => (params.miniBatchFraction === 1 ? 'gram' : pathKey(params)),
  fit,
  workingBytes: (size) => workingBytesOf(size),
};

/** A column this many deviations from zero, such as a level that nearly every row has, defeats any usual step. */
const FAR_FROM_ZERO = 10;

const CENTRED =
  'It diverged on uncentred features, because one is nearly constant, and was fitted on centred ones instead.';

function* fit(set: TrainingSet, candidates: SgdParams[]): Generator<Fit<LinearModel>> {
  let centringMayHelp = false;
  const diverged: Fit<LinearModel>[] = [];
  const uncentred = sweep(set, candidates, (design) => {
    const means = design.columns.map((column) => offsetOf(column) / design.sample.bessel);
    centringMayHelp = means.some((mean) => Math.abs(mean) > FAR_FROM_ZERO);
    return solverFor(design, set.seed, means);
  });
  for (const fitted of uncentred) {
    if ('error' in fitted && centringMayHelp && candidates[fitted.candidate].fitIntercept) diverged.push(fitted);
    else yield fitted;
  }
  if (diverged.length === 0) return;
  const again = diverged.map(({ candidate }) => candidates[candidate]);
  for (const fitted of sweep(set, again, (design) =>
    solverFor(
      design,
      set.seed,
      design.columns.map(() => 0),
    ),
  )) {
    const first = diverged[fitted.candidate];
    yield 'error' in fitted
      ? first
      : { ...fitted, candidate: first.candidate, warnings: [CENTRED, ...fitted.warnings] };
  }
}

interface SgdProblem {
  design: Design;
  seed: number;
  /** Over all the rows. */
  loss: Loss;
  /** The mean of each scaled column, and 1 for the intercept. */
  means: Float64Array;
}

function solverFor(design: Design, seed: number, columnMeans: number[]): Solver<SgdParams> {
  const loss =
    design.columns.length <= MOST_GRAM_COLUMNS ? gramLoss(gramOf(design)) : rowLoss(design, { family: 'squares' });
  const means = Float64Array.from([...columnMeans, 1]);
  return { path: (params) => stepsOf({ design, seed, loss, means }, params) };
}

/** `weights` holds a coefficient for each scaled column, then the intercept, which starts at 1. */
function* stepsOf(problem: SgdProblem, params: SgdParams): Generator<Stop> {
  const { design, seed, means } = problem;
  const weights = new Float64Array(means.length);
  if (params.fitIntercept) weights[weights.length - 1] = 1;
  const gradient = new Float64Array(means.length);
  const startLoss = problem.loss(solutionOf(problem, weights), gradient);
  const outcome = (): LinearFit => judged(problem, params, solutionOf(problem, weights), startLoss);
  const whole = params.miniBatchFraction === 1;
  const batch = new Uint32Array(whole ? 0 : design.sample.rows.length);
  let change = Number.POSITIVE_INFINITY;
  for (let iteration = 0; ; ) {
    yield { iteration, change, outcome };
    iteration++;
    const rows = whole ? design.sample.rows : drawBatch(design.sample.rows, params, mix(seed, iteration), batch);
    if (rows.length === 0) continue;
    const loss = whole ? problem.loss : rowLoss(design, { family: 'squares' }, rows);
    loss(solutionOf(problem, weights), gradient);
    const moved = update(problem, params, weights, gradient, params.step / Math.sqrt(iteration));
    const length = norm(weights);
    // Overflow ends the path, and its outcome is the error. As in MLlib, the first step is never the last.
    if (!Number.isFinite(length)) change = 0;
    else if (iteration > 1) change = moved / Math.max(length, 1);
  }
}

/** Takes each row with the given chance, leaping over the rows between. `batch` has room for them all. */
function drawBatch(rows: Uint32Array, { miniBatchFraction }: SgdParams, seed: number, batch: Uint32Array): Uint32Array {
  const random = seededRandom(seed);
  const logMiss = Math.log1p(-miniBatchFraction);
  const gap = (): number => Math.floor(Math.log1p(-random()) / logMiss);
  let count = 0;
  for (let at = gap(); at < rows.length; at += 1 + gap()) batch[count++] = rows[at];
  return batch.subarray(0, count);
}

function solutionOf({ design, means }: SgdProblem, weights: Float64Array): Solution {
  const { label, sample } = design;
  const solution = weights.map((weight) => weight / (sample.bessel * label.deviation));
  solution[solution.length - 1] = (dot(weights, means) - label.mean) / label.deviation;
  return solution;
}

/** Steps down a solution's gradient, shrinks for L2 and thresholds for L1. Returns the distance moved. */
function update(
  { design, means }: SgdProblem,
  params: SgdParams,
  weights: Float64Array,
  gradient: Float64Array,
  rate: number,
): number {
  const { l1, l2 } = penaltyOf(params);
  const width = design.columns.length;
  let squares = 0;
  for (let j = 0; j < width + (params.fitIntercept ? 1 : 0); j++) {
    const centredPart = j < width ? gradient[j] / design.sample.bessel : 0;
    const slope = design.label.deviation * (centredPart + gradient[width] * means[j]);
    const stepped = (1 - rate * l2) * weights[j] - rate * slope;
    const next = Math.sign(stepped) * Math.max(0, Math.abs(stepped) - rate * l1);
    squares += (next - weights[j]) ** 2;
    weights[j] = next;
  }
  return Math.sqrt(squares);
}

/** Early steps may overshoot and recover, so divergence is judged where a candidate stops. */
function judged(problem: SgdProblem, params: SgdParams, solution: Solution, startLoss: number): LinearFit {
  const { design, means, loss } = problem;
  const zeroLoss = (1 + offsetOf(design.label) ** 2) / 2;
  if (loss(solution, new Float64Array(solution.length)) <= 2 * Math.max(startLoss, zeroLoss)) {
    return fitOf(design, solution, params.fitIntercept);
  }
  // The trace of the Hessian bounds its largest eigenvalue.
  const safeStep = 1 / (design.columns.length + dot(means, means) + penaltyOf(params).l2);
  return {
    error:
      `Diverged with step ${params.step}. Try a step of ${Number(safeStep.toPrecision(1))}, ` +
      'or the "linear" algorithm, which needs none.',
  };
}
