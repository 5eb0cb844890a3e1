import { numbersOf, rowsWhere, type Table } from '../core/table.ts';
import { leastSquares } from '../learn/linear/least-squares.ts';
import { columnMoments, sampleOf } from '../learn/linear/moments.ts';
import { predictLinear } from '../model/linear.ts';
import { linearParams } from '../spec/linear-params.ts';
import type { Candidate } from './columns.ts';

const SUSPECT_R2 = 0.95;
/** With fewer rows to a column, a close fit may be chance. */
const ROWS_PER_COLUMN = 20;
/** The fit's cost grows with the square of this. */
const MOST_COLUMNS = 100;
/** In standard deviations of the label for one of the column. */
const TELLING_WEIGHT = 0.3;

/**
 * The columns, weightiest first, whose weighted sum nearly gives a numeric label, as a total and its other parts do.
 * Training warns only of a feature that decides the label alone.
 */
export function leakingColumns(label: Candidate, others: Candidate[]): string[] {
  const numbers = others.filter(({ type }) => type === 'number');
  if (numbers.length > MOST_COLUMNS) return [];
  if (label.column.kind !== 'number' || label.texts.length < ROWS_PER_COLUMN * numbers.length) return [];
  const { values } = label.column;
  const table: Table = { length: values.length, columns: new Map(numbers.map(({ name, column }) => [name, column])) };
  const features = numbers.map(({ name }) => ({ name, kind: 'number' as const }));
  const rows = rowsWhere(values.length, (row) => !Number.isNaN(values[row]));
  const set = { table, features, rows, label: values, classCount: 0, seed: 0 };
  const [fit] = leastSquares.fit(set, [linearParams.parse({})]);
  if ('error' in fit) return [];

  const sample = sampleOf(rows);
  const spreadOf = (column: Float64Array): number => columnMoments(sample, column).deviation;
  const errors = predictLinear(fit.model, table).map((prediction, row) => prediction - values[row]);
  const spread = spreadOf(values);
  if (!(1 - (spreadOf(errors) / spread) ** 2 >= SUSPECT_R2)) return [];
  return features
    .map(({ name }, term) => {
      const [coefficient] = fit.model.terms[term].outputs[0].coefficients;
      return { name, weight: (Math.abs(coefficient) * spreadOf(numbersOf(table, name))) / spread };
    })
    .filter(({ weight }) => weight >= TELLING_WEIGHT)
    .sort((a, b) => b.weight - a.weight)
    .map(({ name }) => name);
}
