// What a column is to a model. Only its own values and name decide, never the label, since test rows choose nothing.
import { sum } from '../core/numbers.ts';
import { counted, formatCount, levelKey } from '../core/text.ts';
import { wordsOf } from '../features/ngrams.ts';
import type { Candidate } from './columns.ts';
import { nameWords } from './names.ts';
import { holdsCodes } from './roles-codes.ts';

/** Fewer distinct values than this say nothing about what a column is. */
const FEW = 20;
/** With more levels than this, a category whose levels are phrases gains from being read by its words. */
const MANY_PHRASES = 50;
/** The share of the rows whose value must recur for an identifier to help. In a sample, fewer do than in the whole. */
const [RECURRING_IN_WHOLE, RECURRING_IN_SAMPLE] = [0.3, 0.15];
const SAMPLED_TEXTS = 1000;

/** The column in its role, or why it is left out. `whole` says that the sample is the whole table. */
export function roleOf(candidate: Candidate, { whole }: { whole: boolean }): Candidate | string {
  if (candidate.type === 'category') return roleOfStrings(candidate, whole);
  const integers = integersOf(candidate);
  if (!integers) return candidate;
  if (holdsCodes(candidate.name, integers)) {
    const note = 'Its numbers look like codes, so it is a category.';
    return keptIfRecurring({ ...candidate, type: 'category', format: undefined, note }, whole);
  }
  return isCounter(candidate, integers) ? 'it numbers the rows' : candidate;
}

/** The values that are not missing, ascending, if all are whole numbers. */
function integersOf({ type, column }: Candidate): Float64Array | undefined {
  if (type !== 'number' || column.kind === 'category') return undefined;
  const present = column.values.filter((value) => !Number.isNaN(value));
  return present.length > 0 && present.every(Number.isInteger) ? present.sort() : undefined;
}

/** Whether a label's few whole numbers stand for classes. */
export function isClassCode(label: Candidate): boolean {
  if (label.distinct > FEW || !integersOf(label)) return false;
  const last = nameWords(label.name).at(-1) ?? '';
  if (/^(?:class|category|label|type|code|id|species|status|segment|cluster|group|kind|digit)$/.test(last)) return true;
  return label.distinct <= FEW / 2 && /^(?:level|target|outcome|result|state|diagnosis|stage|tier)$/.test(last);
}

function roleOfStrings(candidate: Candidate, whole: boolean): Candidate | string {
  const { texts, distinct } = candidate;
  if (distinct <= FEW && (distinct < texts.length || distinct < FEW / 2)) return candidate;
  const words = meanWords(texts);
  if (words >= 8 || (words >= 2 && distinct > texts.length / 2)) {
    return { ...candidate, type: 'text', note: 'It is free text, so models read its words.' };
  }
  if (words >= 2 && distinct > MANY_PHRASES) {
    return {
      ...candidate,
      type: 'text',
      note: `Its ${formatCount(distinct)} values are phrases, so models read their words too.`,
    };
  }
  return keptIfRecurring(candidate, whole);
}

/** Of the distinct texts. In a script without spaces, about two characters make a word. */
function meanWords(texts: string[]): number {
  const sample = [...new Set(texts)].slice(0, SAMPLED_TEXTS);
  const count = (text: string): number => {
    const letters = wordsOf(text).filter(({ word }) => /^\p{Lo}\p{M}*$/u.test(word));
    return Math.max(text.split(/\s+/).length, letters.length / 2);
  };
  return sum(sample, count) / sample.length;
}

function keptIfRecurring(candidate: Candidate, whole: boolean): Candidate | string {
  const { name, texts, distinct } = candidate;
  if (distinct <= FEW && (distinct < texts.length || distinct < FEW / 2)) return candidate;
  const isNamedSo = nameWords(name).at(-1) === 'id' || texts.every((text) => /^[\da-f-]{16,}$/i.test(text));
  if (distinct <= texts.length / 2 && !(isNamedSo && distinct > 1000)) return candidate;
  const counts = new Map<string, number>();
  for (const key of texts.map(levelKey)) counts.set(key, (counts.get(key) ?? 0) + 1);
  const recurring = sum([...counts.values()], (count) => (count > 1 ? count : 0)) / texts.length;
  const spread = `${formatCount(distinct)} different values in ${counted(texts.length, 'row')}`;
  if (recurring < (whole ? RECURRING_IN_WHOLE : RECURRING_IN_SAMPLE))
    return `it looks like an identifier, with ${spread}`;
  const note =
    `It looks like an identifier, with ${spread}, but repeats enough to help. ` +
    'If you will predict for new ones only, declare it as split.key.';
  return { ...candidate, note };
}

function isCounter({ name, distinct }: Candidate, sorted: Float64Array): boolean {
  if (sorted.length < FEW / 2 || distinct < sorted.length) return false;
  const isUnbroken = sorted[sorted.length - 1] - sorted[0] < 1.05 * sorted.length;
  return isUnbroken || /^(?:no|nr|num|number|index|row)$/.test(nameWords(name).at(-1) ?? '');
}
