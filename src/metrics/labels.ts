import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import {
  type CategoryColumn,
  categoriesOf,
  labelColumn,
  numbersOf,
  rowsWhere,
  type Table,
  weightColumn,
} from '../core/table.ts';
import { compareText, formatCount, levelKey, listOf } from '../core/text.ts';
import type { Classes } from '../documents/version.ts';
import { fitLevels, matchLevels, UNSEEN } from '../features/levels.ts';
import type { TargetSpec } from '../spec/target.ts';
import { type Outcomes, type StatedLoss, takeOutcomes } from './outcomes.ts';

/** Numbers by value and words by alphabet, which puts 1, true and yes after 0, false and no. */
function inClassOrder(names: string[]): string[] {
  const numeric = names.every((name) => Number.isFinite(Number(name)));
  return names.toSorted((a, b) => (numeric ? Number(a) - Number(b) : compareText(levelKey(a), levelKey(b))));
}

/** The classes of a label, from its training rows. */
export function fitClasses(target: string, { positive }: TargetSpec, column: CategoryColumn): Classes {
  const names = inClassOrder(fitLevels(column).map(({ level }) => level));
  const key = `targets.${target}`;
  if (names.length < 2) {
    const remedy = 'Check the label and the rules, or add rows of another class.';
    throw new InputError(`${key}.label: the training rows hold only one class, ${listOf(names)}. ${remedy}`);
  }
  if (positive === undefined) {
    if (names.length <= limits.classes) return { names, oneVsRest: false };
    const sizes = `${formatCount(names.length)} classes; the limit is ${limits.classes}`;
    throw new InputError(`${key}.label has ${sizes}. Use "regression" for amounts, or group the classes.`, 'too-large');
  }
  const chosen = names.find((name) => levelKey(name) === levelKey(String(positive)));
  if (chosen === undefined) {
    throw new InputError(
      `${key}.positive: no training row has the class "${positive}". Use one of ${listOf(names, 10)}.`,
    );
  }
  const oneVsRest = names.length > 2;
  return { names: [oneVsRest ? `not ${chosen}` : names[1 - names.indexOf(chosen)], chosen], oneVsRest };
}

function classIndexes(column: CategoryColumn, { names, oneVsRest }: Classes): Float64Array {
  const unknown = oneVsRest ? 0 : Number.NaN;
  const indexes = Float64Array.from(matchLevels(column, names), (index) => (index === UNSEEN ? unknown : index));
  const label = new Float64Array(column.codes.length);
  for (let row = 0; row < label.length; row++)
    label[row] = column.codes[row] < 0 ? Number.NaN : indexes[column.codes[row]];
  return label;
}

/** A label is NaN where it is missing, or of a class that training never saw. */
export function labelsOf(
  table: Table,
  target: string,
  classes: Classes | undefined,
  { loss, quantile, tweediePower }: StatedLoss = {},
): Outcomes {
  const weight = table.columns.has(weightColumn(target)) ? numbersOf(table, weightColumn(target)) : undefined;
  if (!classes)
    return { label: numbersOf(table, labelColumn(target)), weight, classCount: 0, loss, quantile, tweediePower };
  const label = classIndexes(categoriesOf(table, labelColumn(target)), classes);
  return { label, weight, classCount: classes.names.length };
}

/** Weights under which every class among `rows` weighs the same in all, and the total is unchanged. */
export function balancedWeights({ label, weight, classCount }: Outcomes, rows: Uint32Array): Float64Array {
  const totals = new Float64Array(classCount);
  for (const row of rows) totals[label[row]] += weight?.[row] ?? 1;
  const present = totals.filter((total) => total > 0);
  const each = present.reduce((sum, total) => sum + total, 0) / present.length;
  const factors = totals.map((total) => (total > 0 ? each / total : 0));
  return label.map((index, row) => factors[index] * (weight?.[row] ?? 1));
}

/** The rows that can be measured, and their labels. */
export function knownLabels(
  labels: Outcomes,
  keep?: (row: number) => boolean,
): { rows: Uint32Array; outcomes: Outcomes } {
  const { label, weight } = labels;
  const known = (row: number): boolean => !Number.isNaN(label[row] + (weight?.[row] ?? 0));
  const rows = rowsWhere(label.length, keep ? (row) => known(row) && keep(row) : known);
  return { rows, outcomes: takeOutcomes(labels, rows) };
}
