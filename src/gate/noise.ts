import { meanOf, sum } from '../core/numbers.ts';
import { mixText, seededRandom } from '../core/random.ts';
import { measureOne } from '../metrics/metrics.ts';
import { isMistake, type Outcomes, probabilityOf, takeOutput } from '../metrics/outcomes.ts';
import { outputWidth } from '../model/output.ts';
import { drawSample } from '../profile/sample.ts';
import type { MetricName } from '../spec/target.ts';

const REPLICATES = 200;
const SAMPLE_CELLS = 4000;
const FEWEST_SAMPLED = 1000;

/**
 * The standard error of a model's metric on these rows or, given `other`, of the paired difference between two
 * models. Null when the rows are too few to tell.
 *
 * It is a multiplier bootstrap on a bounded sample. Each replicate scales a row's weight by 1 ± √chance, which gives
 * the sample the variance of all the rows that it stands for.
 */
export function standardError(
  metric: MetricName,
  outcomes: Outcomes,
  output: Float64Array,
  other?: Float64Array,
): number | null {
  const { classCount } = outcomes;
  const loss = rowLoss(metric, outcomes);
  const sample = drawSample(outcomes, Math.max(FEWEST_SAMPLED, SAMPLE_CELLS / outputWidth(classCount)), (row) =>
    Math.abs(loss(output, row) - (other ? loss(other, row) : 0)),
  );
  const first = takeOutput(output, sample.rows, classCount);
  const second = other && takeOutput(other, sample.rows, classCount);
  const swing = sample.chance.map(Math.sqrt);
  const weight = new Float64Array(swing.length);
  const replicate = { ...sample.outcomes, weight };
  const random = seededRandom(mixText(0, 'bootstrap'));
  const figures: number[] = [];
  for (let round = 0; round < REPLICATES; round++) {
    for (let i = 0; i < weight.length; i++) {
      weight[i] = (sample.outcomes.weight?.[i] ?? 1) * (1 + swing[i] * (2 * Math.floor(2 * random()) - 1));
    }
    const a = measureOne(metric, replicate, first);
    const b = second ? measureOne(metric, replicate, second) : 0;
    if (a !== null && b !== null) figures.push(a - b);
  }
  return figures.length < REPLICATES / 3 ? null : deviation(figures);
}

/** Roughly what a row adds to the metric. It only steers the sample, so it need not be exact. */
function rowLoss(metric: MetricName, outcomes: Outcomes): (output: Float64Array, row: number) => number {
  const { label, classCount } = outcomes;
  if (metric === 'mae') return (output, row) => Math.abs(label[row] - output[row]);
  if (classCount === 0) return (output, row) => (label[row] - output[row]) ** 2;
  if (['accuracy', 'precision', 'recall', 'f1'].includes(metric)) {
    return (output, row) => Number(isMistake(outcomes, output, row));
  }
  return (output, row) => 1 - probabilityOf(output, row, label[row], classCount);
}

function deviation(figures: number[]): number {
  const mean = meanOf(figures);
  return Math.sqrt(sum(figures, (figure) => (figure - mean) ** 2) / (figures.length - 1));
}
