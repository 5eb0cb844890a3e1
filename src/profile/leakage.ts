import { rounded } from '../core/figures.ts';
import { mix } from '../core/random.ts';
import { type Column, columnOf, type Feature, gather, rowsWhere, type Table } from '../core/table.ts';
import { measureOne } from '../metrics/metrics.ts';
import { classWeights, fitLine, type Outcomes, takeOutcomes, weightedMean } from '../metrics/outcomes.ts';
import { outputWidth } from '../model/output.ts';
import type { MetricName } from '../spec/target.ts';
import { type Groups, groupByEdges, groupByLevel, takeLevels } from './groups.ts';
import { quantileEdges, sortedSample } from './quantiles.ts';
import { drawSample, sampleSizeFor } from './sample.ts';

export interface DecisiveFeature {
  feature: string;
  metric: MetricName;
  value: number;
}

const SAMPLE_ROWS = 10_000;
const FEWEST_ROWS = 30;
/** A class with fewer rows could be told apart by luck. */
const FEWEST_OF_CLASS = 10;
const ROWS_PER_BIN = 10;
const MOST_BINS = 256;
/** The AUC, mean recall or R² from which a feature counts as nearly deciding the label. */
const DECISIVE = 0.9;

/** Places in the sample, and what happened there. */
interface Half {
  places: Uint32Array;
  outcomes: Outcomes;
}

type Predictor = (fitted: Half, held: Half) => Float64Array;

/**
 * The features that alone nearly decide the label, strongest first. Each is fitted on half of a sample and judged on
 * the other half, both ways round, so that an identifier, which only memorises, does not count.
 */
export function decisiveFeatures(table: Table, features: Feature[], outcomes: Outcomes): DecisiveFeature[] {
  const { classCount } = outcomes;
  const sample = drawSample(outcomes, sampleSizeFor(features.length, SAMPLE_ROWS));
  const halves = splitInHalves(sample.outcomes);
  if (!halves) return [];
  const metric: MetricName = classCount === 0 ? 'r2' : classCount > 2 ? 'recall' : 'auc';
  const judge = (predict: Predictor): number =>
    halves.reduce((sum, held, i) => sum + (measureOne(metric, held.outcomes, predict(halves[1 - i], held)) ?? 0), 0) /
    2;
  return features
    .map(({ name }) => {
      const predictors = predictorsFrom(columnOf(table, name), sample.rows, classCount);
      return { feature: name, metric, value: rounded(Math.max(...predictors.map(judge))) };
    })
    .filter(({ value }) => value >= DECISIVE)
    .sort((a, b) => b.value - a.value);
}

/** Deals each class's rows out in pairs, one to either half. Undefined when there are too few to judge. */
function splitInHalves(outcomes: Outcomes): Half[] | undefined {
  const { label, classCount } = outcomes;
  const sizes = classWeights({ label, classCount });
  const dealt = new Uint32Array(Math.max(classCount, 1));
  const sides = Int8Array.from(label, (k) => {
    if (classCount && sizes[k] < FEWEST_OF_CLASS) return -1;
    const turn = dealt[classCount ? k : 0]++;
    return (turn ^ mix(0, turn >> 1)) & 1;
  });
  if (label.length < FEWEST_ROWS || (classCount && dealt.filter((count) => count > 0).length < 2)) return undefined;
  return [0, 1].map((side) => {
    const places = rowsWhere(label.length, (place) => sides[place] === side);
    return { places, outcomes: takeOutcomes(outcomes, places) };
  });
}

function predictorsFrom(column: Column, rows: Uint32Array, classCount: number): Predictor[] {
  const byGroup = classCount ? classesByGroup : meanByGroup;
  if (column.kind === 'category') return [byGroup(groupByLevel(takeLevels(column, rows), rows.length))];
  const values = gather(column.values, rows);
  const bins = Math.min(MOST_BINS, Math.ceil(rows.length / ROWS_PER_BIN));
  const steps = byGroup(groupByEdges(values, quantileEdges(sortedSample(values), bins)));
  // Steps follow a long tail badly, and would miss even a copy of such a label.
  return classCount ? [steps] : [steps, straightLine(values)];
}

function meanByGroup({ ofRow, count }: Groups): Predictor {
  return ({ places, outcomes: { label, weight } }, held) => {
    const sums = new Float64Array(count);
    const totals = new Float64Array(count);
    for (let i = 0; i < places.length; i++) {
      const w = weight ? weight[i] : 1;
      sums[ofRow[places[i]]] += w * label[i];
      totals[ofRow[places[i]]] += w;
    }
    const overall = weightedMean(label, weight);
    const means = sums.map((sum, group) => (totals[group] > 0 ? sum / totals[group] : overall));
    return gather(means, new Uint32Array(gather(ofRow, held.places)));
  };
}

/** Class shares in each group, with every class weighing the same in all. */
function classesByGroup({ ofRow, count }: Groups): Predictor {
  return ({ places, outcomes }, held) => {
    const { label, weight, classCount } = outcomes;
    const sizes = classWeights(outcomes);
    const parts = new Float64Array(count * classCount);
    const totals = new Float64Array(count);
    for (let i = 0; i < places.length; i++) {
      const part = (weight ? weight[i] : 1) / sizes[label[i]] || 0;
      parts[ofRow[places[i]] * classCount + label[i]] += part;
      totals[ofRow[places[i]]] += part;
    }
    const width = outputWidth(classCount);
    const output = new Float64Array(held.places.length * width).fill(1 / classCount);
    for (let i = 0; i < held.places.length; i++) {
      const group = ofRow[held.places[i]];
      const first = (group + 1) * classCount - width;
      if (totals[group] > 0) for (let k = 0; k < width; k++) output[i * width + k] = parts[first + k] / totals[group];
    }
    return output;
  };
}

function straightLine(values: Float64Array): Predictor {
  return ({ places, outcomes }, held) => {
    const known = rowsWhere(places.length, (i) => !Number.isNaN(values[places[i]]));
    const { label, weight } = takeOutcomes(outcomes, known);
    const line = fitLine(gather(values, gather(places, known)), label, weight);
    const overall = weightedMean(outcomes.label, outcomes.weight);
    return gather(values, held.places).map((x) =>
      line && !Number.isNaN(x) ? line.intercept + line.slope * x : overall,
    );
  };
}
