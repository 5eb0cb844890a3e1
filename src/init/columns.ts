import { sum } from '../core/numbers.ts';
import type { Column } from '../core/table.ts';
import { counted, formatCount } from '../core/text.ts';
import type { ColumnType } from '../spec/column.ts';
import type { Declaration } from './guess.ts';
import { nameWords } from './names.ts';

/** A sampled column, read in the type that the pipeline would declare. */
export interface Candidate {
  /** As the file spells it. */
  name: string;
  type: ColumnType;
  format?: string;
  column: Column;
  /** The values that are not missing. */
  texts: string[];
  distinct: number;
  /** How it was read. Its keys go into the draft for as long as `type` is still its type. */
  declaration?: Declaration;
  /** Whether its values can be read in two ways. */
  inDoubt?: boolean;
  note?: string;
}

/** Fewer distinct values than this say nothing about what a column is. */
const FEW = 20;
const MOST_ID_LEVELS = 1000;

const hash = /^[\da-f-]{16,}$/i;

export const lastWord = (name: string): string => nameWords(name).at(-1) ?? '';

export function presentNumbers({ column }: Candidate): Float64Array {
  return column.kind === 'category' ? new Float64Array() : column.values.filter((value) => !Number.isNaN(value));
}

export function holdsIntegers(candidate: Candidate): boolean {
  return candidate.type === 'number' && presentNumbers(candidate).every(Number.isInteger);
}

/** Whole numbers under a name such as `vendor_id` stand for things, and their order means nothing. */
export function withCodesAsCategories(candidate: Candidate): Candidate {
  const isCode = /^(?:id|key|code|type|zip|zipcode|postcode)$/.test(lastWord(candidate.name));
  if (!isCode || !holdsIntegers(candidate)) return candidate;
  return {
    ...candidate,
    type: 'category',
    format: undefined,
    note: 'Its numbers look like codes, so it is a category.',
  };
}

/** The names that pandas, R, SAS and Spark give to the row labels that they write. */
const indexName = /^(?:__index_level_\d+__|Unnamed: 0(?:\.\d+)?|row\.?names)$/i;
const maybeIndexName = /^(?:Unnamed: \d+|index|level_\d|X(?:\.\d)?|\.\.\.1|_c0|Obs|_N_)$/;

function isIndex(candidate: Candidate): boolean {
  const { name, distinct, texts } = candidate;
  if (indexName.test(name)) return true;
  const isUnique = distinct === texts.length && distinct >= FEW;
  // A column called X is as often a measure. Row numbers stay in order when rows are dropped.
  const values = presentNumbers(candidate);
  const mayBeIndex = !name.startsWith('X') || values.every((value, row) => row === 0 || value > values[row - 1]);
  return maybeIndexName.test(name) && holdsIntegers(candidate) && isUnique && mayBeIndex;
}

/** Why a column would teach a model nothing. `whole` says that the sample is the whole file. */
export function reasonToLeaveOut(candidate: Candidate, whole: boolean): string | undefined {
  const { type, distinct, column, texts } = candidate;
  if (isIndex(candidate)) return 'it is the index of the table that was exported';
  if (distinct === 0) return whole ? 'it is empty' : 'it is empty in the first rows';
  // A lone level among blanks is a flag.
  const isFlag = column.kind === 'category' && texts.length < column.codes.length;
  if (distinct === 1 && whole && !isFlag) return 'it holds one value only';
  if (type === 'category') return reasonAgainstText(candidate);
  return holdsIntegers(candidate) && isCounter(candidate) ? 'it numbers the rows' : undefined;
}

function reasonAgainstText({ name, texts, distinct }: Candidate): string | undefined {
  if (distinct <= FEW && (distinct < texts.length || distinct < FEW / 2)) return undefined;
  const spread = `${formatCount(distinct)} different values in ${counted(texts.length, 'row')}`;
  const words = sum(texts, (text) => text.split(/\s+/).length) / texts.length;
  const rarelyRepeats = distinct > texts.length / 2;
  if (words >= (rarelyRepeats ? 3 : 8)) return `it is free text, with ${spread}`;
  if (rarelyRepeats) return `it looks like an identifier, with ${spread}`;
  if (texts.every((text) => hash.test(text)) || (lastWord(name) === 'id' && distinct > MOST_ID_LEVELS)) {
    return `it looks like an identifier, with ${spread}. To keep each one's rows together, declare it as split.key`;
  }
  return undefined;
}

function isCounter(candidate: Candidate): boolean {
  const values = presentNumbers(candidate);
  if (values.length < FEW / 2 || candidate.distinct < values.length) return false;
  const ordered = values.toSorted();
  const isUnbroken = ordered[ordered.length - 1] - ordered[0] < 1.05 * values.length;
  return isUnbroken || /^(?:no|nr|num|number|index|row)$/.test(lastWord(candidate.name));
}
