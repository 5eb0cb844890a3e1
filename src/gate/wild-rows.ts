// A few rows with huge errors or weights can decide a metric, and its noise, whatever all the other rows say.
import { rowsWhere } from '../core/table.ts';
import { decisionMetrics, rankingMetrics } from '../metrics/metrics.ts';
import { classWeights, type Outcomes } from '../metrics/outcomes.ts';
import { rowLoss } from '../metrics/row-losses.ts';
import type { MetricName } from '../spec/target.ts';

const MOST_WILD_ROWS = 10;
const MOST_WILD_SHARE = 0.05;
/** A row is wild if its loss is more than this share of the sum of all smaller losses. */
const WILD_SHARE_OF_LOSS = 0.05;
/** A class is wildly missed when it is given less than this part of its share of the rows. */
const WILD_ODDS = 1e-3;
const ORDINARY_LOG_LOSS = 0.5;

/** What a row adds to the metric's error, before its weight. */
function sizeOfRow(metric: MetricName, outcomes: Outcomes, output: Float64Array): (row: number) => number {
  const { label } = outcomes;
  if (rankingMetrics.includes(metric) || decisionMetrics.includes(metric)) return () => 1;
  if (metric === 'mae') return (row) => Math.abs(label[row] - output[row]);
  if (metric === 'rmse' || metric === 'r2') return (row) => (label[row] - output[row]) ** 2;
  const lossOf = rowLoss(outcomes, output);
  if (metric !== 'logLoss') return lossOf;
  // Every row of a rare class has a large loss, and none of them is wild for that.
  const weights = classWeights(outcomes);
  const total = weights.reduce((a, b) => a + b);
  const bounds = weights.map((weight) => -Math.log((WILD_ODDS * weight) / total));
  return (row) => (lossOf(row) > bounds[label[row]] ? lossOf(row) : ORDINARY_LOG_LOSS);
}

/** The few rows, worst first, that weigh far more than any other for one of these outputs. No output is favoured. */
export function wildRows(metric: MetricName, outcomes: Outcomes, outputs: Float64Array[]): number[] {
  const { label, weight } = outcomes;
  const most = Math.min(MOST_WILD_ROWS, Math.ceil(MOST_WILD_SHARE * label.length));
  const sizes = outputs.map((output) => sizeOfRow(metric, outcomes, output));
  const largest: { row: number; size: number }[] = [];
  let smaller = 0;
  for (let row = 0; row < label.length; row++) {
    let size = 0;
    for (const sizeOf of sizes) size = Math.max(size, sizeOf(row) * (weight ? weight[row] : 1));
    if (largest.length === most && !(size > largest[most - 1].size)) smaller += size;
    else {
      largest.splice(largest.findLastIndex((other) => other.size >= size) + 1, 0, { row, size });
      if (largest.length > most) smaller += largest.splice(most)[0].size;
    }
  }
  // Among few rows every one is a large share, so a wild one must also dwarf the mean.
  const bar = (): number => smaller * Math.max(WILD_SHARE_OF_LOSS, MOST_WILD_ROWS / (label.length - largest.length));
  while (largest.length > 0 && !(largest[largest.length - 1].size > bar())) smaller += largest.splice(-1)[0].size;
  return largest.map(({ row }) => row);
}

export function rowsWithout(length: number, leftOut: number[]): Uint32Array {
  return rowsWhere(length, (row) => !leftOut.includes(row));
}
