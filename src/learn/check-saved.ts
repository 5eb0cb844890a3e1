// A learner works on its own form of the rows, and saves a model that reads the table. They must agree.
import type { Table } from '../core/table.ts';
import { type Model, predict } from '../model/model.ts';

/** Few enough to be predicted without compiling the model. */
const CHECKED_ROWS = 48;
/** Of the outputs' size: kernels add 32-bit floats, over thousands of steps. */
const TOLERANCE = 2e-3;

/** Where, among `count` rows, to check: evenly spread and ascending. */
export function checkedPlaces(count: number): Uint32Array {
  const length = Math.min(count, CHECKED_ROWS);
  return Uint32Array.from({ length }, (_, i) => Math.floor(((i + 0.5) * count) / length));
}

/**
 * The fit's error, if the model does not give these rows the outputs that were fitted. `unit` is the scale on which the
 * learner rounds: that of the label, or 1 for probabilities.
 */
export function savedFault(
  model: Model,
  table: Table,
  rows: Uint32Array,
  fitted: ArrayLike<number>,
  unit = 1,
): string | undefined {
  const saved = predict(model, table, rows);
  const agrees = (value: number, i: number): boolean =>
    Math.abs(value - fitted[i]) <= TOLERANCE * unit + 1e-9 * Math.abs(value);
  if (saved.length === fitted.length && saved.every(agrees)) return undefined;
  return 'The saved model does not predict what was fitted. This is a fault in Fanfold: please report it.';
}
