// A model's test figures on more rows than a task holds: each part gives a summary of bounded size, and those merge.
import { orNull } from '../core/figures.ts';
import { sum } from '../core/numbers.ts';
import { asJudged, decisionMetrics, type Metrics, measure, measureOne, rankingMetrics } from '../metrics/metrics.ts';
import { isUsable, type Outcomes, probabilityOf, weightedMean } from '../metrics/outcomes.ts';
import { type Areas, rankClass } from '../metrics/ranking.ts';
import { sortTogether } from '../metrics/sort.ts';
import { outputWidth, predictedClass } from '../model/output.ts';
import type { MetricName } from '../spec/target.ts';

/** Scores in order, cut into runs: the middle score of each, and its weight. */
interface Sketch {
  scores: number[];
  weights: number[];
}

export interface MetricSummary {
  weight: number;
  /** Of this part alone. Those that are means over rows merge as means. */
  metrics: Metrics;
  /** Regression: the label's mean and variance. */
  label?: [mean: number, variance: number];
  /** Classes: weights by actual class, then by predicted class. */
  confusion?: number[];
  /** For each output, the scores of the rows of other classes, and of its own. */
  sketches?: [others: Sketch, own: Sketch][];
}

/** Shared among the outputs. With two classes, an AUC from these is within about 0.00001 of the exact one. */
const RUNS = 4096;
const FEWEST_RUNS = 256;
/** A rare class's precision is settled among the highest scores, so a run is at most this share of those above it. */
const TOP_SHARE = 1 / 64;

function sketchOf(scores: Float64Array, weights: Float64Array, runs: number): Sketch {
  sortTogether(scores, weights);
  const sketch: Sketch = { scores: [], weights: [] };
  const longest = Math.ceil(scores.length / runs);
  for (let end = scores.length; end > 0; ) {
    const start = Math.max(0, end - Math.min(longest, 1 + Math.floor(TOP_SHARE * (scores.length - end))));
    const run = weights.subarray(start, end);
    sketch.scores.push(scores[start + (run.length >> 1)]);
    sketch.weights.push(run.reduce((a, b) => a + b));
    end = start;
  }
  return sketch;
}

function sketchClass({ label, weight, classCount }: Outcomes, output: Float64Array, k: number): [Sketch, Sketch] {
  const runs = Math.max(FEWEST_RUNS, RUNS / outputWidth(classCount));
  const [scores, weights] = [new Float64Array(label.length), new Float64Array(label.length)];
  let [others, own] = [0, label.length];
  for (let row = 0; row < label.length; row++) {
    const place = label[row] === k ? --own : others++;
    scores[place] = probabilityOf(output, row, k, classCount);
    weights[place] = weight ? weight[row] : 1;
  }
  return [
    sketchOf(scores.subarray(0, own), weights.subarray(0, own), runs),
    sketchOf(scores.subarray(own), weights.subarray(own), runs),
  ];
}

export function summariseMetrics(outcomes: Outcomes, output: Float64Array, threshold?: number): MetricSummary {
  const { label, weight, classCount } = outcomes;
  const total = weight ? weight.reduce((a, b) => a + b, 0) : label.length;
  if (!isUsable(outcomes, output) || total === 0) return { weight: total, metrics: measure(outcomes, output) };
  if (classCount === 0) {
    const mean = weightedMean(label, weight);
    const variance = weightedMean(
      label.map((value) => (value - mean) ** 2),
      weight,
    );
    return { weight: total, metrics: measure(outcomes, output), label: [mean, variance] };
  }
  const decided = asJudged('accuracy', output, threshold);
  const confusion = new Float64Array(classCount * classCount);
  for (let row = 0; row < label.length; row++) {
    confusion[label[row] * classCount + predictedClass(decided, row, classCount)] += weight ? weight[row] : 1;
  }
  const ranked = classCount > 2 ? [...Array(classCount).keys()] : [1];
  return {
    weight: total,
    metrics: { logLoss: measureOne('logLoss', outcomes, output) },
    confusion: [...confusion],
    sketches: ranked.map((k) => sketchClass(outcomes, output, k)),
  };
}

function mergeRanking(parts: MetricSummary[], output: number): Areas | undefined {
  const runs = parts.flatMap(({ sketches = [] }) => sketches[output].map((sketch, label) => ({ ...sketch, label })));
  const label = Float64Array.from(runs.flatMap(({ scores, label }) => scores.map(() => label)));
  const weight = Float64Array.from(runs.flatMap(({ weights }) => weights));
  const occurs = label.some((own, run) => own === 1 && weight[run] > 0);
  return occurs
    ? rankClass({ label, weight, classCount: 2 }, Float64Array.from(runs.flatMap(({ scores }) => scores)), 1)
    : undefined;
}

/** Each cell of the confusion matrix stands as one row, with the cell's weight. */
function mergeDecisions(parts: MetricSummary[], classCount: number): Metrics {
  const weight = new Float64Array(classCount * classCount).map((_, cell) =>
    sum(parts, ({ confusion = [] }) => confusion[cell]),
  );
  const width = outputWidth(classCount);
  const output = new Float64Array(weight.length * width).map((_, at) =>
    width === 1 ? at % 2 : Number(Math.floor(at / width) % classCount === at % width),
  );
  const outcomes = { label: weight.map((_, cell) => Math.floor(cell / classCount)), weight, classCount };
  return Object.fromEntries(decisionMetrics.map((name) => [name, measureOne(name, outcomes, output)]));
}

/** What `measure` gives for all the parts' rows together: exactly, but for the areas under curves. */
export function mergeMetrics(summaries: MetricSummary[], classCount: number): Metrics {
  const parts = summaries.filter(({ weight }) => weight > 0);
  const unusable = parts.length === 0 ? summaries[0] : parts.find(({ label, confusion }) => !label && !confusion);
  if (unusable) return unusable.metrics;
  const meanOf = (figure: (part: MetricSummary) => number): number =>
    sum(parts, (part) => part.weight * figure(part)) / sum(parts, ({ weight }) => weight);
  const names = Object.keys(parts[0].metrics) as MetricName[];
  const means = Object.fromEntries(
    names.map((name) => [name, orNull(meanOf(({ metrics }) => metrics[name] ?? Number.NaN))]),
  );

  if (classCount === 0) {
    const squared = meanOf(({ metrics }) => (metrics.rmse ?? Number.NaN) ** 2);
    const mean = meanOf(({ label = [0, 0] }) => label[0]);
    const variance = meanOf(({ label = [0, 0] }) => label[1] + (label[0] - mean) ** 2);
    return { ...means, rmse: orNull(Math.sqrt(squared)), r2: orNull(1 - squared / variance) };
  }
  const areas = Array.from({ length: outputWidth(classCount) }, (_, k) => mergeRanking(parts, k) ?? []).flat();
  const ranking = rankingMetrics.map((name) => [
    name,
    orNull(sum(areas, (area) => area[name as keyof Areas]) / areas.length),
  ]);
  return { ...Object.fromEntries(ranking), ...means, ...mergeDecisions(parts, classCount) };
}
