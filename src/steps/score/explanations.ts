// Explanations as a request's answer gives them, and as columns of a scored file.
import type { CategoryColumn, Column, Table } from '../../core/table.ts';
import { explain, type Model } from '../../model/model.ts';
import { type Explanation, predictedClass, type WordContribution } from '../../model/output.ts';
import { explanationColumns } from '../../model/prediction-columns.ts';
import type { ModelOutput } from './stored-version.ts';

/** `base` and the contributions add up to the model's output on `scale`. */
export interface RowExplanation {
  scale: Explanation['scale'];
  base: number;
  contributions: Record<string, number>;
  /** For each text feature, the words that count most in its contribution. */
  words?: Record<string, WordContribution[]>;
}

/** For each text feature and row. With more than two classes, they are those of the predicted one. */
function wordsOf({ base, words = {} }: Explanation, output: Float64Array): [string, WordContribution[][]][] {
  const width = base.length;
  const place = (row: number): number => row * width + (width > 1 ? predictedClass(output, row, width) : 0);
  return Object.entries(words).map(([feature, all]) => [
    feature,
    Array.from({ length: output.length / width }, (_, row) => all[place(row)]),
  ]);
}

export function explainRows(model: Model, table: Table, output: Float64Array): RowExplanation[] {
  const explanation = explain(model, table);
  const { base, contributions } = explanationColumns(explanation, output);
  const words = wordsOf(explanation, output);
  const atRow = <T>(columns: [string, ArrayLike<T>][], row: number): Record<string, T> =>
    Object.fromEntries(columns.map(([feature, values]) => [feature, values[row]]));
  return Array.from(base, (start, row) => ({
    scale: explanation.scale,
    base: start,
    contributions: atRow(contributions, row),
    ...(words.length > 0 && { words: atRow(words, row) }),
  }));
}

/** Each word stands in quotes, so that a spreadsheet never reads a cell as a formula. */
function wordColumn(rows: WordContribution[][]): CategoryColumn {
  const spelt = ({ word, contribution }: WordContribution): string =>
    `"${word}" ${contribution < 0 ? '' : '+'}${Number(contribution.toPrecision(3))}`;
  return {
    kind: 'category',
    codes: Int32Array.from(rows, (words, row) => (words.length > 0 ? row : -1)),
    levels: rows.map((words) => words.map(spelt).join('; ')),
  };
}

export function explanationColumnsOf(model: Model, table: Table, { target, output }: ModelOutput): [string, Column][] {
  const explanation = explain(model, table);
  const { base, contributions } = explanationColumns(explanation, output);
  const numbers = (name: string, values: Float64Array): [string, Column] => [
    `${target}_${name}`,
    { kind: 'number', values },
  ];
  return [
    numbers('base', base),
    ...contributions.map(([feature, values]) => numbers(`contribution_${feature}`, values)),
    ...wordsOf(explanation, output).map(([feature, rows]): [string, Column] => [
      `${target}_words_${feature}`,
      wordColumn(rows),
    ]),
  ];
}
