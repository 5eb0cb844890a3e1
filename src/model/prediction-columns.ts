import type { Column, NumberColumn, Table } from '../core/table.ts';
import type { Classes } from '../documents/version.ts';
import { boundsOf, type Interval } from './interval.ts';
import { type Explanation, outputWidth, predictedClass } from './output.ts';

const numberColumn = (values: Float64Array): NumberColumn => ({ kind: 'number', values });

function predictedClasses(output: Float64Array, classCount: number, threshold?: number): Int32Array {
  if (threshold !== undefined) return Int32Array.from(output, (probability) => Number(probability > threshold));
  const codes = new Int32Array(output.length / outputWidth(classCount));
  for (let row = 0; row < codes.length; row++) codes[row] = predictedClass(output, row, classCount);
  return codes;
}

/** A model's output as people read it. With more than two classes, `_probability` is that of the predicted one. */
export function predictionColumns(
  prefix: string,
  classes: Classes | undefined,
  output: Float64Array,
  threshold?: number,
): [string, Column][] {
  if (!classes) return [[`${prefix}_prediction`, numberColumn(output)]];
  const { names } = classes;
  const codes = predictedClasses(output, names.length, threshold);
  const prediction: [string, Column] = [`${prefix}_prediction`, { kind: 'category', codes, levels: names }];
  if (names.length === 2) return [prediction, [`${prefix}_probability`, numberColumn(output)]];
  const probabilityOf = (classOf: (row: number) => number): Column =>
    numberColumn(Float64Array.from(codes, (_, row) => output[row * names.length + classOf(row)]));
  return [
    prediction,
    [`${prefix}_probability`, probabilityOf((row) => codes[row])],
    ...names.map((name, index): [string, Column] => [`${prefix}_probability_${name}`, probabilityOf(() => index)]),
  ];
}

/** `output` is that of the target's best model, for every row of `table`. */
export function intervalColumns(
  target: string,
  interval: Interval,
  table: Table,
  output: Float64Array,
): [string, Column][] {
  const { lower, upper } = boundsOf(interval, table, output);
  return [
    [`${target}_lower`, numberColumn(lower)],
    [`${target}_upper`, numberColumn(upper)],
  ];
}

/** The column by which predictions are watched for drift: the value, the probability, or the predicted class. */
export function watchedColumn(classes: Classes | undefined, output: Float64Array): Column {
  if (!classes || classes.names.length === 2) return numberColumn(output);
  return { kind: 'category', codes: predictedClasses(output, classes.names.length), levels: classes.names };
}

export function watchedName(target: string, classes: Classes | undefined): string {
  return `${target}_${classes?.names.length === 2 ? 'probability' : 'prediction'}`;
}

export interface ExplanationColumns {
  base: Float64Array;
  contributions: [feature: string, values: Float64Array][];
}

/** An explanation by column. With more than two classes, each row's is that of its predicted class. */
export function explanationColumns(
  { base, features, contributions }: Explanation,
  output: Float64Array,
): ExplanationColumns {
  const width = base.length;
  const explained = width === 1 ? new Int32Array(output.length) : predictedClasses(output, width);
  const partsOf = (feature: number): Float64Array =>
    Float64Array.from(explained, (index, row) => contributions[(row * width + index) * features.length + feature]);
  return {
    base: Float64Array.from(explained, (index) => base[index]),
    contributions: features.map((name, feature) => [name, partsOf(feature)]),
  };
}
