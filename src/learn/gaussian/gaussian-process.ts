import { z } from 'zod';
import { sampleRows } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import { formatCount } from '../../core/text.ts';
import { coordinatesOf, featureOfCoordinates } from '../../features/coordinates.ts';
import { pack } from '../../features/packed.ts';
import type { GaussianProcessModel } from '../../model/gaussian-process.ts';
import { outputWidth } from '../../model/output.ts';
import { checkedPlaces, savedFault } from '../check-saved.ts';
import { fitInputs } from '../fit-inputs.ts';
import type { Fitted, Learner, TrainingSet } from '../learner.ts';
import { minimize } from '../linear/quasi-newton.ts';
import { outputAt, type ScoreLoss, scoreLossOf, weightsOf } from '../score-loss.ts';
import { oneByOne } from '../usable-rows.ts';
import { BATCH_ROWS, fitHyperparameters } from './hyperparameters.ts';
import { Posterior } from './posterior.ts';

const params = z.strictObject({
  maxRows: z.int().min(10).max(8000).default(3000).describe('With more training rows, it learns from a sample.'),
  maxIter: z.int().min(0).max(1000).default(40).describe('Steps in the search for length scales and noise.'),
});

type Settings = z.output<typeof params>;

const OPTIONS = { pieces: 16, pairs: 0, fewestRows: 2, mostCells: 100 };
/** Lighter rows than this share of the mean would only make the algebra unsteady. */
const LEAST_WEIGHT = 1e-6;

/** Regression with a length scale for each feature. Classes are regressed as 0 or 1, and then calibrated. */
export const gaussianProcess: Learner<Settings, GaussianProcessModel> = {
  params,
  tasks: ['classification', 'regression'],
  losses: ['squared', 'log-loss'],
  work({ rows, features }, { maxRows, maxIter }) {
    const ofSolve = (size: number): number => size ** 2 * (size / 10 + features.length + 20);
    return ofSolve(Math.min(rows, maxRows)) + 2 * maxIter * ofSolve(Math.min(rows, BATCH_ROWS));
  },
  workingBytes({ rows, features, classCount }, { maxRows }) {
    const size = Math.min(rows, maxRows);
    return 16 * size * (size + 20 * features.length + 4 * outputWidth(classCount));
  },
  shareKey: (own) => JSON.stringify(own),
  fit: oneByOne(fit),
};

function fit(whole: TrainingSet, { maxRows, maxIter }: Settings): Fitted<GaussianProcessModel> | { error: string } {
  const set = { ...whole, rows: gather(whole.rows, sampleRows(whole.rows.length, maxRows, whole.seed)) };
  const { table, rows } = set;
  const loss = scoreLossOf(set);
  const inputs = fitInputs(set, OPTIONS);
  const labels = gather(set.label, rows);
  const weights = weightsOf(set, rows).map((weight) => Math.max(weight, LEAST_WEIGHT));
  const targets = targetsOf(loss, labels, weights);
  const seen = {
    points: coordinatesOf(inputs, table, rows),
    featureOf: featureOfCoordinates(inputs),
    targets,
    weights,
  };
  const { signal, noise, relevances } = fitHyperparameters(seen, set.features.length, maxIter, set.seed);
  const posterior = new Posterior(seen, { signal, noise, relevances });
  const { alphas } = posterior;
  const [slope, ...offsets] = set.classCount > 0 ? calibrate(loss, posterior.leftOut(), labels, weights) : [1, 0];
  const model: GaussianProcessModel = {
    kind: 'gaussian-process',
    objective: loss.objective,
    inputs,
    relevances,
    points: pack(seen.points),
    weights: [...rows.keys()].flatMap((i) => alphas.map((alpha) => loss.unit * slope * signal * alpha[i] + 0)),
    intercepts: loss.centres.map((centre, k) => centre + loss.unit * offsets[k]),
  };

  const places = checkedPlaces(rows.length);
  const scores = [...places].flatMap((i) =>
    targets.map((target, k) => offsets[k] + slope * (target[i] - (noise / weights[i]) * alphas[k][i])),
  );
  const error = savedFault(model, table, gather(rows, places), outputAt(loss, scores), loss.unit);
  const sampled = `It learned from ${formatCount(maxRows)} of ${formatCount(whole.rows.length)} rows (maxRows).`;
  return error ? { error } : { model, warnings: whole.rows.length > maxRows ? [sampled] : [] };
}

function targetsOf(
  { objective, centres, unit, width }: ScoreLoss,
  labels: Float64Array,
  weights: Float64Array,
): Float64Array[] {
  if (objective.task === 'regression') return [labels.map((label) => (label - centres[0]) / unit)];
  const meanOf = (values: Float64Array): number =>
    values.reduce((sum, value, i) => sum + value * weights[i], 0) / labels.length;
  const flags = centres.map((_, k) => labels.map((label) => Number(label === (width === 1 ? 1 : k))));
  const shares = flags.map(meanOf);
  const spread = Math.sqrt(shares.reduce((sum, share) => sum + (share * (1 - share)) / width, 0)) || 1;
  return flags.map((own, k) => own.map((flag) => (flag - shares[k]) / spread));
}

/** One slope, then an offset for each output, that turn the left-out predictions into scores of least log loss. */
function calibrate(
  { width, ofRow }: ScoreLoss,
  leftOut: Float64Array[],
  labels: Float64Array,
  weights: Float64Array,
): number[] {
  const scores = new Float64Array(width);
  const smooth = (x: Float64Array, gradient: Float64Array): number => {
    // A slight penalty, for classes that the predictions separate.
    for (const [j, value] of x.entries()) gradient[j] = 0.1 * value;
    let value = x.reduce((sum, each) => sum + 0.05 * each * each, 0);
    for (const [i, label] of labels.entries()) {
      for (let k = 0; k < width; k++) scores[k] = x[0] * leftOut[k][i] + x[1 + k];
      value += ofRow(scores, 0, label, weights[i]);
      for (let k = 0; k < width; k++) {
        gradient[0] += scores[k] * leftOut[k][i];
        gradient[1 + k] += scores[k];
      }
    }
    return value;
  };
  let best: Float64Array = new Float64Array(1 + width);
  for (const { x, iteration, change } of minimize({ smooth, start: best })) {
    best = x;
    if (change < 1e-5 || iteration >= 50) break;
  }
  // Left out, a row is predicted away from its own class by the rest: where they say nothing, that is no signal.
  return best[0] > 0 ? [...best] : [...best].fill(0);
}
