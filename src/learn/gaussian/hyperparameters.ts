import { meanOf } from '../../core/numbers.ts';
import { mix, sampleRows } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import { type Hyperparameters, type Observations, Posterior } from './posterior.ts';

/** A step costs the cube of this. */
export const BATCH_ROWS = 256;
const RATE = 0.25;
/** How firmly the logs of the relevances are drawn towards their mean: the inverse of a prior's variance. */
const FIRMNESS = 1;
const [LEAST_LOG, MOST_LOG] = [Math.log(1e-4), Math.log(300)];

function take({ points, featureOf, targets, weights }: Observations, rows: Uint32Array): Observations {
  const width = featureOf.length;
  const taken = new Float32Array(rows.length * width);
  for (const [i, row] of rows.entries()) taken.set(points.subarray(row * width, (row + 1) * width), i * width);
  return {
    points: taken,
    featureOf,
    targets: targets.map((target) => gather(target, rows)),
    weights: gather(weights, rows),
  };
}

function fromLogs(logs: number[]): Hyperparameters {
  const [signal, noise, ...relevances] = logs.map(Math.exp);
  return { signal, noise, relevances };
}

/** Climbs the marginal likelihood by Adam, on another sample of the rows at each step. */
export function fitHyperparameters(seen: Observations, features: number, steps: number, seed: number): Hyperparameters {
  const size = seen.weights.length;
  let logs = [0, Math.log(0.2), ...new Array<number>(features).fill(-Math.log(features) / 2)];
  const [means, squares] = [logs.map(() => 0), logs.map(() => 0)];
  for (let step = 1; step <= steps; step++) {
    const rows = sampleRows(size, BATCH_ROWS, mix(seed, step));
    const { signal, noise, relevances } = new Posterior(take(seen, rows), fromLogs(logs), {
      withGradient: true,
    }).gradient();
    const centre = meanOf(logs.slice(2));
    const pulled = relevances.map((slope, f) => slope - (FIRMNESS * (logs[2 + f] - centre) * rows.length) / size);
    const rate = (RATE * (1 - (step - 1) / steps) * Math.sqrt(1 - 0.9 ** step)) / (1 - 0.7 ** step);
    logs = [signal, noise, ...pulled].map((slope, i) => {
      means[i] += 0.3 * (slope - means[i]);
      squares[i] += 0.1 * (slope * slope - squares[i]);
      return Math.max(LEAST_LOG, Math.min(logs[i] + (rate * means[i]) / Math.sqrt(squares[i] + 1e-12), MOST_LOG));
    });
  }
  return fromLogs(logs);
}
