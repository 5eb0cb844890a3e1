// Normalised conformal prediction: errors out of fold are divided by how large a second model expects them to be,
// and the quantiles of those ratios set the bounds.
import { mix, sampleRows } from '../core/random.ts';
import { type Feature, gather, rowsWhere, type Table, takeRows } from '../core/table.ts';
import { learners } from '../learn/learners.ts';
import { type Outcomes, weightedMean, weightedQuantile } from '../metrics/outcomes.ts';
import { type Interval, PREDICTION, spreadsOf, withPrediction } from '../model/interval.ts';
import type { Model } from '../model/model.ts';
import type { Params } from '../spec/target.ts';

/** With fewer rows, all get the same width. */
const FEWEST_FOR_SPREAD = 100;
const MOST_SPREAD_ROWS = 25_000;
/** Errors past this quantile teach the spread no more than one at it. */
const WILD = 0.995;
/** No row is expected to be surer than this share of the typical error. */
const LEAST_SPREAD = 0.05;

interface IntervalInput {
  coverage: number;
  /** The rows that were predicted out of fold, with their outcomes and those predictions. */
  table: Table;
  outcomes: Outcomes;
  output: Float64Array;
  features: Feature[];
  clusters?: Float64Array;
  seed: number;
}

function fitSpread(input: IntervalInput, roots: Float64Array, rows: Uint32Array): Model[] {
  const { table, output, features, outcomes, clusters, seed } = input;
  if (rows.length < FEWEST_FOR_SPREAD / 4) return [];
  const settings = learners.gbt.params.parse({
    numTrees: Math.round(Math.min(150, 1.5 * Math.sqrt(rows.length))),
    maxDepth: rows.length > 2000 ? 4 : 2,
    learningRate: 0.07,
    minInstancesPerNode: Math.max(15, Math.round(rows.length / 200)),
  }) as Params;
  const [fit] = learners.gbt.fit(
    {
      table: withPrediction(table, output),
      features: [{ name: PREDICTION, kind: 'number' }, ...features.filter(({ text }) => !text)],
      rows: gather(rows, sampleRows(rows.length, MOST_SPREAD_ROWS)),
      label: roots,
      weight: outcomes.weight,
      group: clusters,
      classCount: 0,
      seed,
    },
    [settings],
  );
  return 'model' in fit ? [fit.model] : [];
}

/** Enough rows that each bound can be one of their errors, with the wanted share beyond it. */
export function rowsNeededFor(coverage: number): number {
  return Math.ceil(2 / (1 - coverage) - 1 - 1e-9);
}

export function fitInterval(input: IntervalInput): Interval {
  const { coverage, table, outcomes, output, clusters, seed } = input;
  const { label, weight } = outcomes;
  const errors = label.map((value, row) => value - output[row]);
  const sizes = errors.map(Math.abs);
  const cap = weightedQuantile(sizes, WILD, weight);
  const roots = sizes.map((size) => Math.sqrt(Math.min(size, cap)));
  const leastSpread = LEAST_SPREAD * weightedMean(roots, weight) ** 2 || 1;

  // Each half's errors are judged by the spread model of the other, which cannot have memorised them.
  const halfOf = (row: number): number => mix(seed, clusters ? clusters[row] : row) & 1;
  const halves = [0, 1].map((half) =>
    rowsWhere(label.length, (row) => halfOf(row) === half && (weight?.[row] ?? 1) > 0),
  );
  const fitted = label.length < FEWEST_FOR_SPREAD ? [] : halves.flatMap((rows) => fitSpread(input, roots, rows));
  const spreadModels = fitted.length === halves.length ? fitted : [];
  const ratios = new Float64Array(label.length);
  for (const [half, rows] of halves.entries()) {
    const other = { leastSpread, spreadModels: spreadModels.filter((_, index) => index !== half) };
    const spreads = spreadsOf(other, takeRows(table, rows), gather(output, rows));
    for (const [place, row] of rows.entries()) ratios[row] = errors[row] / spreads[place];
  }

  // One more row than was seen is to be covered.
  const share = Math.min(1, ((1 + coverage) / 2) * (1 + 1 / label.length));
  const reach = (sign: number): number =>
    Math.max(
      0,
      weightedQuantile(
        ratios.map((ratio) => sign * ratio),
        share,
        weight,
      ) || 0,
    );
  return {
    coverage,
    spreadModels,
    leastSpread,
    below: reach(-1),
    above: reach(1),
    nonNegative: label.every((value) => value >= 0),
  };
}
