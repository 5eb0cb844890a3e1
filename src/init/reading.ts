// How each sampled column is to be read: its type, through stray rows and cells, and the keys that keep its values.
import type { Column } from '../core/table.ts';
import { counted, keyOfLevels, listOf } from '../core/text.ts';
import type { SampledColumn } from '../data/sample.ts';
import { mergedSpellings, splitSpellings } from '../data/values/categories.ts';
import { sharedDecimalMark } from '../data/values/conventions.ts';
import { placeholderDates } from '../data/values/time-cells.ts';
import type { Candidate } from './columns.ts';
import {
  type Conventions,
  type Declaration,
  likelyType,
  numberVotes,
  probeOf,
  type Trial,
  takeTexts,
  tryReading,
} from './guess.ts';
import { type Choice, despiteSlips, strayRows, usualSpellings } from './slips.ts';

export interface TableReading {
  candidates: Candidate[];
  /** For `data.missing`. */
  missing: string[];
  notes: string[];
}

const missingMarker =
  /^(?:\?+|\.{2,}|\*+|unknown|missing|undefined|not available|#(?:VALUE|DIV\/0|REF|NUM)!|#NAME\?)$/i;

/** A spreadsheet's numbers for the first days of 2000 and 2036. */
const [FIRST_SERIAL, LAST_SERIAL] = [36_526, 49_675];

function mayBeSerialDates(values: Float64Array): boolean {
  return values.some(Boolean) && !values.some((value) => value < FIRST_SERIAL || value > LAST_SERIAL);
}

/** The keys without which reading would lose something of the column, and why. */
function keysToKeep({ seen = {}, column }: Trial, severalHaveOffsets: boolean): [Partial<Declaration>, string][] {
  const merged = mergedSpellings(seen.spellings ?? []);
  const [split] = splitSpellings(seen.spellings ?? []);
  // Words in another case are the same words. Codes are not.
  const codes = merged.find(
    (set) =>
      set.every((text) => /^[\d.,-]+$/.test(text)) ||
      set.some((text) => /^\p{Ll}\S*\p{Lu}\S*$/u.test(text) && text.length <= 4),
  );
  const year = new Date().getUTCFullYear();
  const wraps =
    seen.futureYear && column.kind === 'timestamp' && column.values.some((time) => time < Date.UTC(2000, 0));
  const keys: [unknown, Partial<Declaration>, string][] = [
    [seen.percent, { unit: 'percent' }, 'Percentages are read as fractions: 12% is 0.12.'],
    [seen.duration && !seen.percent, { unit: 'seconds' }, 'Its times are read as seconds.'],
    [codes, { exact: true }, `It is "exact", to keep ${listOf(codes ?? [], 3)} apart.`],
    [
      !codes && merged.length > 0,
      {},
      `${listOf(merged[0] ?? [], 3)} are read as one level; set "exact" to keep them apart.`,
    ],
    [split, {}, `${listOf(split ?? [], 3)} look like one level, but are read as different ones.`],
    [
      column.kind === 'number' && mayBeSerialDates(column.values),
      {},
      'If these are dates that a spreadsheet saved as numbers, declare a timestamp with the "format" "excel".',
    ],
    [wraps, { latestYear: year }, `Its years have two digits, and are taken to be no later than ${year}.`],
    [
      seen.offsets && severalHaveOffsets,
      { zone: 'UTC' },
      'The offsets differ, so its times are converted to its "zone".',
    ],
  ];
  return keys.filter(([applies]) => applies).map(([, key, note]) => [key, note]);
}

function distinctIn(column: Column): number {
  if (column.kind !== 'category') return new Set(column.values.filter((value) => !Number.isNaN(value))).size;
  const keyOf = keyOfLevels(column);
  return new Set([...new Set(column.codes)].flatMap((code) => (code < 0 ? [] : keyOf(column.levels[code])))).size;
}

function candidateOf(
  sampled: SampledColumn,
  { trial, note }: Choice,
  conventions: Conventions,
  severalHaveOffsets: boolean,
): Candidate {
  const keys = keysToKeep(trial, severalHaveOffsets);
  const declaration: Declaration = Object.assign({}, trial.declaration, ...keys.map(([key]) => key));
  const { exact, zone, latestYear, type, format } = declaration;
  const { column, inDoubt } = exact || zone || latestYear ? tryReading(sampled, declaration, conventions) : trial;
  const texts = sampled.texts.filter((_, row) =>
    column.kind === 'category' ? column.codes[row] >= 0 : !Number.isNaN(column.values[row]),
  );
  const formats = type === 'number' ? '"decimal-point" or "decimal-comma"' : '"day-first" or "month-first"';
  const doubt = inDoubt && `Its values can be read in two ways. If training asks, set "format" to ${formats}.`;
  const notes = [note, ...keys.map(([, words]) => words), doubt].filter(Boolean);
  return {
    name: sampled.name,
    type,
    format,
    declaration,
    column,
    texts,
    distinct: distinctIn(column),
    inDoubt,
    note: notes.join(' ') || undefined,
  };
}

/** The marks for a missing value that a column of numbers or dates holds, and that the reader does not know by itself. */
function marksIn({ texts }: SampledColumn, { faults, column }: Trial): string[] {
  const marks = [...faults.keys()].map((row) => texts[row]).filter((text) => missingMarker.test(text));
  return column.kind === 'category'
    ? []
    : [...marks, ...(column.kind === 'timestamp' ? placeholderDates(column.values) : [])];
}

/** The label comes first. */
export function readTable(sampled: SampledColumn[], pointMayGroup: boolean, stated: string[] = []): TableReading {
  const length = sampled[0].texts.length;
  const probes = sampled.map((column) => probeOf(column, stated, missingMarker));
  const conventions = { pointMayGroup, decimalMark: sharedDecimalMark(probes.map(numberVotes)), missing: stated };
  const types = sampled.map((column, index) => likelyType(column, probes[index], conventions));
  const tryAll = (columns: SampledColumn[]): Trial[] =>
    columns.map((column, index) => tryReading(column, types[index], conventions));
  let trials = tryAll(sampled);
  const marks = [...new Set(sampled.flatMap((column, index) => marksIn(column, trials[index])))];
  conventions.missing = [...stated, ...marks];
  // "unknown" may stand for no value in a column of numbers, and yet be a class of the label.
  if (types[0].type === 'category' && marks.some((mark) => /^\p{L}/u.test(mark) && sampled[0].texts.includes(mark))) {
    types[0] = { type: 'category', missing: [...usualSpellings, ...stated] };
  }
  if (marks.length > 0) trials = tryAll(sampled);
  const strays = strayRows(trials, length);
  const kept = [...Array(length).keys()].filter((row) => !strays.has(row));
  const columns = strays.size > 0 ? sampled.map((column) => takeTexts(column, kept)) : sampled;
  const notes = marks.length > 0 ? [`"data.missing" lists ${listOf(marks)}, which seem to stand for no value.`] : [];
  if (strays.size > 0) {
    const [row] = strays;
    const cells = sampled.filter((_, index) => trials[index].faults.has(row)).map(({ texts }) => texts[row]);
    notes.push(
      `Training will reject ${counted(strays.size, 'row')} with cells that do not fit their columns, such as ${listOf(cells, 3)}.`,
    );
    trials = tryAll(columns);
  }
  const offsets = trials.map(({ seen }) => seen?.offsets ?? []).filter(({ length }) => length > 0);
  const severalHaveOffsets = offsets.length > 1 && new Set(offsets.flat()).size > 1;
  const rejected = new Set<number>();
  const candidates = columns.map((column, index) =>
    candidateOf(column, despiteSlips(column, trials[index], conventions, rejected), conventions, severalHaveOffsets),
  );
  return { candidates, missing: conventions.missing, notes };
}
