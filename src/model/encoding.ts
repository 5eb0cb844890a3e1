// The fitted stage between a table and a learner. The columns that it makes have names that begin with "$".
import { type Column, categoriesOf, columnOf, type Table, takeColumn } from '../core/table.ts';
import { plainText } from '../features/ngrams.ts';
import { lookupsOf, type Statistics, sourcesOf, statisticColumns } from '../features/statistics.ts';
import { type SparseLinearModel, sparseScores } from './sparse-linear.ts';

export interface TextEncoding {
  name: string;
  /** A linear model of this text alone. */
  model: SparseLinearModel;
  /** The columns of that model's scores, and that of the text's length. */
  scores: string[];
  length: string;
}

export interface FittedEncoding extends Statistics {
  /** The features that reach the learner as they are. */
  kept: string[];
  texts: TextEncoding[];
}

/** The log of 1 plus each text's characters, so that a linear model can use it too. */
export function textLengths(table: Table, name: string, rows: Uint32Array): Float64Array {
  const { codes, levels } = categoriesOf(table, name);
  const lengths = new Float64Array(levels.length + 1).fill(Number.NaN);
  return Float64Array.from(rows, (row) => {
    const slot = codes[row] + 1;
    if (Number.isNaN(lengths[slot])) lengths[slot] = Math.log1p(plainText(levels[slot - 1] ?? '').length);
    return lengths[slot];
  });
}

/** A column for each output, from scores that lie row by row. */
export function scoreColumns(names: string[], scores: Float64Array): [string, Float64Array][] {
  const rows = scores.length / names.length;
  return names.map((name, k) => [name, new Float64Array(rows).map((_, row) => scores[row * names.length + k])]);
}

/** The columns that the encoding makes, for rows that it did not learn from. */
export function madeColumns(encoding: FittedEncoding, table: Table, rows: Uint32Array): [string, Float64Array][] {
  return [
    ...statisticColumns(encoding, table, rows),
    ...encoding.texts.flatMap(({ name, model, scores, length }): [string, Float64Array][] => [
      ...scoreColumns(scores, sparseScores(model, table, rows)),
      [length, textLengths(table, name, rows)],
    ]),
  ];
}

/** These rows, as the learner reads them. */
export function applyEncoding(encoding: FittedEncoding, table: Table, rows: Uint32Array): Table {
  const columns = new Map<string, Column>(encoding.kept.map((name) => [name, takeColumn(columnOf(table, name), rows)]));
  for (const [name, values] of madeColumns(encoding, table, rows)) columns.set(name, { kind: 'number', values });
  return { length: rows.length, columns };
}

/** For each column that the learner reads, the user's features that it comes from. */
export function sourcesByColumn({ kept, categories, statistics, texts }: FittedEncoding): Map<string, string[]> {
  const sources = new Map(kept.map((name) => [name, [name]]));
  for (const statistic of statistics) {
    for (const { column } of lookupsOf(statistic)) sources.set(column, sourcesOf(statistic.of, categories));
  }
  for (const { name, scores, length } of texts) for (const column of [...scores, length]) sources.set(column, [name]);
  return sources;
}
