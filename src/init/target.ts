import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { formatCount, listOf } from '../core/text.ts';
import { fitLevels } from '../features/levels.ts';
import type { TargetSpec } from '../spec/target.ts';
import { type Candidate, holdsIntegers } from './columns.ts';
import { isClassCode } from './roles.ts';

export type Task = TargetSpec['task'];

export interface DraftTarget {
  label: Candidate;
  task: Task;
  positive?: string;
  note?: string;
}

/** Whole numbers with at most this many values could as well be classes. */
const FEW_VALUES = 20;

/** What to make of the label's column. `whole` says that the sample is the whole file. */
export function targetOf(label: Candidate, asked: Task | undefined, whole: boolean): DraftTarget {
  const couldBeClasses = holdsIntegers(label) && label.distinct <= FEW_VALUES;
  const looksLikeClasses = label.type !== 'number' || label.distinct <= 2 || isClassCode(label);
  const task = asked ?? (looksLikeClasses ? 'classification' : 'regression');
  const fault = faultOf(label, task, whole);
  if (fault) throw new InputError(`The label "${label.name}" ${fault}`);

  if (task === 'regression') {
    const note = `It has only ${label.distinct} values. If they are classes, run init with --task classification.`;
    return { label, task, note: couldBeClasses && !asked ? note : undefined };
  }
  // As a category, "yes" is predicted as "yes" and not as "true".
  const inOwnWords = label.type === 'boolean' && !/^(?:true|false)$/i.test(label.texts[0]);
  if (inOwnWords && label.distinct <= 2) return { label: { ...label, type: 'category' }, task };
  // Naming a positive class would fold any class that the sample missed into the other one.
  if (label.column.kind !== 'category' || label.type === 'boolean' || !whole) return { label, task };
  const classes = fitLevels(label.column);
  if (classes.length !== 2) return { label, task };
  return { label, task, positive: classes[1].level, note: 'The rarer class is the positive one.' };
}

function faultOf({ type, distinct, texts, note }: Candidate, task: Task, whole: boolean): string | undefined {
  if (type === 'timestamp') return 'holds dates. Choose a column of numbers or of classes.';
  if (distinct === 0) return `is empty${whole ? '' : ' in the first rows'}. Use a file whose rows have labels.`;
  if (distinct === 1 && whole) return `is "${texts[0]}" in every row, so there is nothing to learn.`;
  const examples = listOf([...new Set(texts.slice(0, 100))].slice(0, 3));
  if (task === 'regression' && type === 'category') {
    return `holds text, such as ${examples}, but regression needs numbers. Use --task classification, or --missing for words that stand for no value.`;
  }
  if (task === 'classification' && distinct > limits.classes) {
    const remedy =
      type === 'number' ? 'Use --task regression.' : (note ?? 'Choose another column, or group its values.');
    return `has ${formatCount(distinct)} values, such as ${examples}; the limit is ${limits.classes} classes. ${remedy}`;
  }
  return undefined;
}
