import { sum } from '../core/numbers.ts';
import type { Column } from '../core/table.ts';
import { counted, formatCount, levelKey, listOf } from '../core/text.ts';
import type { SampledColumn } from '../data/sample.ts';
import { cellsOf } from '../data/values/cells.ts';
import { convert } from '../data/values/convert.ts';
import { type ColumnType, formatOf } from '../spec/column.ts';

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
  /** Spellings of a missing value that the reader does not know by itself. */
  missing: string[];
  note?: string;
}

/** Fewer distinct values than this say nothing about what a column is. */
const FEW = 20;
/** The share of unreadable cells that is taken for typing errors. */
const STRAYS = 0.01;
const PROBED_CELLS = 100;
const MOST_ID_LEVELS = 1000;

const missingMarker = /^(?:\?+|\.{2,}|\*+|unknown|missing|undefined|not available|#(?:VALUE|DIV\/0|REF|NUM)!)$/i;
const hash = /^[\da-f-]{16,}$/i;

/** The last word of a name in any style: `id` for PULocationID, `code` for rate_code. */
export function lastWord(name: string): string {
  const words = name.match(/\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+/gu) ?? [];
  return words.at(-1)?.toLowerCase() ?? '';
}

export function presentNumbers({ column }: Candidate): Float64Array {
  return column.kind === 'category' ? new Float64Array() : column.values.filter((value) => !Number.isNaN(value));
}

export function holdsIntegers(candidate: Candidate): boolean {
  return candidate.type === 'number' && presentNumbers(candidate).every(Number.isInteger);
}

function read(
  { name, values, format }: SampledColumn,
  type: ColumnType,
  missing: string[] = [],
): Candidate & { unreadable: number } {
  const conversion = { name, type, format: formatOf(type, format), missing, usualMissing: true };
  const { column, faults } = convert(cellsOf(values.map((value) => value ?? '')), conversion);
  const texts = values.filter((value): value is string => value !== null && !missing.includes(value));
  const distinct = new Set([...new Set(texts)].map(levelKey)).size;
  return { name, type, format, column, texts, distinct, missing, unreadable: faults.size };
}

/** Reads a column as the sample typed it, unless only a "?" or a few slips kept it from being numbers or dates. */
export function candidateOf(sampled: SampledColumn, type: ColumnType): Candidate {
  const asTyped = read(sampled, type);
  if (type !== 'category') {
    if (asTyped.unreadable === 0) return asTyped;
    const formats = type === 'number' ? '"decimal-point" or "decimal-comma"' : '"day-first" or "month-first"';
    return { ...asTyped, note: `Its values can be read in two ways. If training asks, set "format" to ${formats}.` };
  }
  if (asTyped.distinct === 0 || asTyped.texts.some((text) => /^(?:0\d+|\d{16,})$/.test(text))) return asTyped;
  const markers = [...new Set(asTyped.texts.filter((text) => missingMarker.test(text)))];
  for (const other of ['number', 'timestamp'] as const) {
    // Failing to parse is slow, so plain text is turned away after a few cells.
    const probe = read({ ...sampled, values: asTyped.texts.slice(0, PROBED_CELLS) }, other, markers);
    if (probe.unreadable > PROBED_CELLS / 10) continue;
    const retyped = read(sampled, other, markers);
    if (retyped.distinct === 0) break;
    if (retyped.unreadable === 0) return retyped;
    if (retyped.distinct > FEW && retyped.unreadable <= STRAYS * retyped.texts.length) {
      const cells = counted(retyped.unreadable, 'sampled cell');
      return { ...retyped, note: `Nearly all ${other}s, but for ${cells}; training rejects such rows.` };
    }
  }
  return asTyped;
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

/** Why a column would teach a model nothing. `whole` says that the sample is the whole file. */
export function reasonToLeaveOut(candidate: Candidate, whole: boolean): string | undefined {
  const { type, distinct, column, texts } = candidate;
  if (distinct === 0) return whole ? 'it is empty' : 'it is empty in the first rows';
  // A lone level among blanks is a flag.
  const isFlag = column.kind === 'category' && texts.length < column.codes.length;
  if (distinct === 1 && whole && !isFlag) return 'it holds one value only';
  if (type === 'category') return reasonAgainstText(candidate);
  return holdsIntegers(candidate) && isCounter(candidate) ? 'it numbers the rows' : undefined;
}

function reasonAgainstText({ name, texts, distinct }: Candidate): string | undefined {
  if (distinct <= FEW && (distinct < texts.length || distinct < FEW / 2)) return undefined;
  const strays = texts.filter((text) => !Number.isFinite(Number(text)));
  if (strays.every((text) => /^-?[\d.,]+ ?%$/.test(text)) && strays.length > 0) {
    return 'it holds percentages. Save them as plain numbers, and declare it as a number';
  }
  if (strays.length > 0 && strays.length < texts.length / 2 && texts.some((text) => /^-?\d*\.\d+$/.test(text))) {
    const examples = listOf([...new Set(strays)], 3);
    return `it holds numbers, but also ${examples}. List those under its "missing", and declare it as a number`;
  }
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
