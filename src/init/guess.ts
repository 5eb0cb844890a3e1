// What type a sampled column most likely has, and how it reads in that type.
import type { Faults } from '../data/contract.ts';
import type { SampledColumn } from '../data/sample.ts';
import { booleanLevel } from '../data/values/categories.ts';
import { type Converted, cellsOf, type TextCells } from '../data/values/cells.ts';
import {
  addVotes,
  isMostlyPlain,
  newVotes,
  type Surroundings,
  settle,
  type Votes,
} from '../data/values/conventions.ts';
import { type Conversion, missingTest } from '../data/values/conversion.ts';
import { convert } from '../data/values/convert.ts';
import { type ColumnSpec, formatOf } from '../spec/column.ts';
import { nameWords } from './names.ts';

/** A column as a pipeline would declare it. */
export type Declaration = Omit<ColumnSpec, 'aliases'>;

/** What holds for all the columns of a table. */
export interface Conventions extends Surroundings {
  /** As `data.missing` will list them. */
  missing: string[];
}

export interface Trial extends Converted {
  declaration: Declaration;
  /** Whether some values can be read in two ways, so that training may ask for a format. */
  inDoubt: boolean;
  isMissing(text: string): boolean;
}

type Texts = Pick<SampledColumn, 'texts' | 'literal'>;

const asCells = ({ texts, literal }: Texts): TextCells => ({ ...cellsOf(texts), literal: Uint8Array.from(literal) });

const none: Faults = new Map();

function votesOn(type: Votes['type'], cells: TextCells): Votes {
  const votes = newVotes(type);
  addVotes(votes, cells, 1, none);
  return votes;
}

/** Reads a column as training would under this declaration, which gains the format that the values show. */
export function tryReading(column: Texts, declared: Declaration, conventions: Conventions): Trial {
  const { type, missing } = declared;
  const cells = asCells(column);
  const votes = (type === 'number' || type === 'timestamp') && votesOn(type, cells);
  const { format, doubt } =
    votes && !declared.format
      ? settle(votes, conventions)
      : { format: formatOf(type, declared.format), doubt: undefined };
  const conversion: Conversion = {
    ...declared,
    name: '',
    format: type === 'category' ? conventions.decimalMark : format,
    tiebreak: doubt === undefined ? undefined : type === 'number' ? 'decimal-point' : 'day-first',
    missing: missing ?? conventions.missing,
    usualMissing: missing === undefined,
    needsUnit: votes && isMostlyPlain(votes),
    watchesSpellings: true,
  };
  const declaration = format && format !== 'decimal-point' ? { ...declared, format } : declared;
  return {
    ...convert(cells, conversion),
    declaration,
    inDoubt: doubt !== undefined,
    isMissing: missingTest(conversion),
  };
}

export const numberVotes = (column: Texts): Votes => votesOn('number', asCells(column));

export function takeTexts<T extends Texts>(column: T, rows: number[]): T {
  return { ...column, texts: rows.map((row) => column.texts[row]), literal: rows.map((row) => column.literal[row]) };
}

/** Failing to parse is slow, so a type is first tried on this many cells, from all through the sample. */
const PROBED_CELLS = 100;
/** The share of them that must fit. */
const MOST = 0.7;

export function probeOf(column: SampledColumn, missing: string[], marker: RegExp): SampledColumn {
  const isUsual = missingTest({ name: '', type: 'timestamp', missing, usualMissing: true });
  const isMissing = (text: string): boolean => isUsual(text) || marker.test(text);
  const filled = [...column.texts.keys()].filter((row) => column.texts[row] !== '');
  const step = Math.max(1, filled.length / (5 * PROBED_CELLS));
  const spread = Array.from(
    { length: Math.floor(filled.length / step) },
    (_, index) => filled[Math.floor(index * step)],
  );
  const present = spread.filter((row) => !isMissing(column.texts[row]));
  const every = Math.ceil(present.length / PROBED_CELLS);
  // A column that is nearly all "NA" may have its few values anywhere.
  const rows =
    present.length > 0
      ? present.filter((_, index) => index % every === 0)
      : filled.filter((row) => !isMissing(column.texts[row]));
  return takeTexts(column, rows);
}

const timeWords = /^(?:date|datum|datetime|time|timestamp|ts|dt|at|on|epoch|created|updated)$/;

/** Numbers that stand for times: each pattern covers about the years 1970 to 2060. */
const countedTimes: [RegExp, string | undefined][] = [
  [/^(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:\d{6})?$/, undefined],
  [/^[12]\d{9}(?:\.\d+)?$/, 'unix'],
  [/^[12]\d{12}$/, 'unix-ms'],
];

/** Only a name tells a time that is written as a number from any other. */
function asCountedTime({ name, texts }: SampledColumn): Declaration | undefined {
  const words = nameWords(name);
  if (!words.some((word) => timeWords.test(word))) return undefined;
  const isSerial =
    words.some((word) => timeWords.test(word) && word !== 'time') &&
    texts.every((text) => /^[2-5]\d{4}(?:[.,]\d+)?$/.test(text));
  const found = countedTimes.find(([form]) => texts.every((text) => form.test(text)));
  const format = isSerial ? 'excel' : found?.[1];
  return isSerial || found ? { type: 'timestamp', ...(format && { format }) } : undefined;
}

/** Leading zeros, or more digits than a double holds, mark a code. */
const isCode = (text: string): boolean => /^(?:0\d+|-?\d{16,})$/.test(text);

/** The type that most of a column's values fit. `probe` is some of those values. */
export function likelyType(column: SampledColumn, probe: SampledColumn, conventions: Conventions): Declaration {
  const { texts } = probe;
  if (texts.length === 0) return { type: 'category' };
  const fits = (type: Declaration['type']): boolean =>
    tryReading(probe, { type }, conventions).faults.size <= (1 - MOST) * texts.length;
  // A column of only "F", or of 0 and 1, says too little.
  const words = texts.filter((text) => /^(?:\p{L}{2,}|y|t)$/iu.test(text));
  if (words.some((word) => booleanLevel(word)) && fits('boolean') && !texts.some((text) => /^[2-9]/.test(text)))
    return { type: 'boolean' };
  const counted = asCountedTime(probe);
  if (counted) return counted;
  const isMissing = missingTest({ name: '', type: 'number', missing: conventions.missing, usualMissing: true });
  if (column.texts.some((text) => isCode(text) && !isMissing(text))) return { type: 'category' };
  return { type: fits('number') ? 'number' : fits('timestamp') ? 'timestamp' : 'category' };
}
