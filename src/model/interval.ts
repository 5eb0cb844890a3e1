import type { Table } from '../core/table.ts';
import { type Model, predict } from './model.ts';

/** The feature by which spread models see the prediction itself. */
export const PREDICTION = '$prediction';

/** Bounds around a model's predictions, each a multiple of how far off the model tends to be on such a row. */
export interface Interval {
  coverage: number;
  /** Each predicts the square root of the size of an error, and they are averaged. With none, all rows are alike. */
  spreadModels: Model[];
  leastSpread: number;
  /** How many spreads each bound lies from the prediction. */
  below: number;
  above: number;
  /** No training label was negative, so no bound need be. */
  nonNegative: boolean;
}

export interface Bounds {
  lower: Float64Array;
  upper: Float64Array;
}

export function withPrediction({ length, columns }: Table, output: Float64Array): Table {
  return { length, columns: new Map(columns).set(PREDICTION, { kind: 'number', values: output }) };
}

export function spreadsOf(
  { spreadModels, leastSpread }: Pick<Interval, 'spreadModels' | 'leastSpread'>,
  table: Table,
  output: Float64Array,
): Float64Array {
  const inputs = withPrediction(table, output);
  const roots = new Float64Array(table.length);
  for (const model of spreadModels) {
    const own = predict(model, inputs);
    for (let row = 0; row < roots.length; row++) roots[row] += own[row] / spreadModels.length;
  }
  return roots.map((root) => Math.max(leastSpread, root * Math.abs(root)));
}

/** `output` is the model's, for every row of `table`. A prediction always lies within its bounds. */
export function boundsOf(interval: Interval, table: Table, output: Float64Array): Bounds {
  const spreads = spreadsOf(interval, table, output);
  const floor = interval.nonNegative ? 0 : Number.NEGATIVE_INFINITY;
  return {
    lower: output.map((value, row) => Math.min(value, Math.max(floor, value - interval.below * spreads[row]))),
    upper: output.map((value, row) => Math.max(floor, value + interval.above * spreads[row])),
  };
}
