import type { NumberColumn } from '../../core/table.ts';
import type { ColumnType, Format, NumberFormat, TimestampFormat } from '../../spec/column.ts';
import { COMMA, POINT } from '../bytes.ts';
import type { Faults } from '../contract.ts';
import {
  booleanLevel,
  booleanLevels,
  canonicalLevel,
  exactLevel,
  type LevelReader,
  toCategories,
} from './categories.ts';
import {
  type Cells,
  type Converted,
  cellFault,
  isLiteral,
  isNested,
  nested,
  type Problem,
  type TextCells,
  textAt,
  trimmed,
} from './cells.ts';
import { parseNumber, quickNumber } from './numbers.ts';
import {
  countedTimestamp,
  isCounted,
  isOnCalendar,
  parseTimestamp,
  quickTimestamp,
  timestampText,
} from './timestamps.ts';

/** How to read one column. Without a format, each cell must leave no doubt by itself. */
export interface Conversion {
  name: string;
  type: ColumnType;
  format?: Format;
  /** Spellings of a missing value, in any letter case. */
  missing: string[];
  /** Whether the usual spellings count as missing too. */
  usualMissing: boolean;
  /** Whether, without a format, "1.234" is in doubt as "1,234" always is. */
  pointMayGroup?: boolean;
  exact?: boolean;
}

// "None", "Na" and "-" are real levels too often to count as missing in a category.
const missingLevel = /^(?:NA|#?N\/A|n\/a|NULL|null|NaN|nan|<NA>|\\N)$/;
const missingValue = /^(?:#?n\/?a|n\.a\.|null|-?nan|nat|none|nil|<na>|\\n|#nv|[-–—.]|--|\p{Sc} *-)$/iu;

export function missingTest({ type, missing, usualMissing }: Conversion): (text: string) => boolean {
  const keyOf = (text: string): string => canonicalLevel(text, false).toLowerCase();
  const listed = new Set(missing.map((text) => keyOf(trimmed(text))));
  const usual = type === 'category' ? missingLevel : missingValue;
  return (text) =>
    text === '' ||
    (usualMissing && type !== 'text' && usual.test(text)) ||
    (listed.size > 0 && listed.has(keyOf(text)));
}

export const notFinite: Problem = { problem: 'is not a finite number' };

const offCalendar: Problem = { problem: 'is not in the years 1 to 9999' };

/** The value on which two readings agree, or that only one of them gives. */
function agreed(first: number, second: number, doubt: string): number | Problem {
  if (Number.isNaN(first)) return second;
  return Number.isNaN(second) || first === second ? first : { problem: doubt };
}

function readNumber(text: string, format: NumberFormat | undefined, pointMayGroup = false): number | Problem {
  const doubt = `may have a decimal comma or a thousands separator: set the column's format`;
  const byItself = (): number | Problem =>
    pointMayGroup || text.includes(',') || text.indexOf('.') !== text.lastIndexOf('.')
      ? agreed(parseNumber(text, 'decimal-point'), parseNumber(text, 'decimal-comma'), doubt)
      : parseNumber(text, 'decimal-point');
  const value = format ? parseNumber(text, format) : byItself();
  if (typeof value !== 'number' || Number.isFinite(value)) return value;
  if (/^(?:true|false)$/i.test(text)) return text.length === 4 ? 1 : 0;
  if (!Number.isNaN(value) || /^[+-]?inf(?:inity)?$/i.test(text)) return notFinite;
  if (text.endsWith('%')) return { problem: 'is a percentage: save the column as plain numbers' };
  const otherwise = format && Number.isFinite(readNumber(text, undefined));
  return { problem: otherwise ? `is not a number with a ${format.replace('-', ' ')}` : 'is not a number' };
}

function readTimestamp(text: string, format: TimestampFormat | undefined): number | Problem {
  const count = isCounted(format)
    ? readNumber(text, text.includes(',') ? 'decimal-comma' : 'decimal-point')
    : undefined;
  const doubt = `may have the day or the month first: set the column's format`;
  let value: number | Problem;
  if (!format) value = agreed(parseTimestamp(text, 'day-first'), parseTimestamp(text, 'month-first'), doubt);
  else value = typeof count === 'number' ? countedTimestamp(count, format) : parseTimestamp(text, format);
  if (!Number.isNaN(value)) return value;
  if (!format && /^\d+(?:[.,]\d+)?$/.test(text)) {
    return { problem: `is a number, not a date: set the column's format to excel, unix or unix-ms` };
  }
  return { problem: format ? `is not a date in the format ${format}` : 'is not a date' };
}

/** The cells that need no string, with NaN for the others. */
function quickValues({ bytes, starts, ends }: TextCells, { type, format, pointMayGroup }: Conversion): Float64Array {
  const values = new Float64Array(starts.length);
  if (pointMayGroup && !format) return values.fill(Number.NaN);
  const mark = format === 'decimal-comma' ? COMMA : POINT;
  if (type === 'timestamp') {
    for (let row = 0; row < values.length; row++) values[row] = quickTimestamp(bytes, starts[row], ends[row]);
  } else for (let row = 0; row < values.length; row++) values[row] = quickNumber(bytes, starts[row], ends[row], mark);
  return values;
}

function readCell(text: string, literal: boolean, { type, format, pointMayGroup }: Conversion): number | Problem {
  if (isNested(text, literal)) return nested;
  if (type === 'timestamp') return readTimestamp(text, format as TimestampFormat | undefined);
  return readNumber(text, literal ? 'decimal-point' : (format as NumberFormat | undefined), pointMayGroup);
}

function parseCells(cells: TextCells, conversion: Conversion, faults: Faults): Float64Array {
  const values = quickValues(cells, conversion);
  const isMissing = missingTest(conversion);
  for (let row = 0; row < values.length; row++) {
    if (!Number.isNaN(values[row]) || cells.starts[row] === cells.ends[row]) continue;
    const text = trimmed(textAt(cells, row));
    if (isMissing(text)) continue;
    const value = readCell(text, isLiteral(cells, row), conversion);
    if (typeof value === 'number') values[row] = value;
    else faults.set(row, cellFault(conversion.name, text, value));
  }
  return values;
}

function toNumbers(cells: Cells, conversion: Conversion): Converted {
  const faults: Faults = new Map();
  const values = cells.kind === 'text' ? parseCells(cells, conversion, faults) : cells.values;
  const isTime = conversion.type === 'timestamp';
  // A code such as -999 is missing however a file spells or stores it.
  const codes = conversion.missing.map((text) => readCell(text, true, conversion)).filter(Number.isFinite);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (!Number.isNaN(value) && !(isTime ? isOnCalendar(value) : Number.isFinite(value))) {
      faults.set(
        row,
        cellFault(conversion.name, (isTime && timestampText(value)) || String(value), isTime ? offCalendar : notFinite),
      );
      values[row] = Number.NaN;
    } else if (codes.length > 0 && codes.includes(value)) values[row] = Number.NaN;
    else if (value === 0) values[row] = 0; // Drops the sign of -0, which only some forms keep.
  }
  return { column: { kind: conversion.type as NumberColumn['kind'], values }, faults };
}

function levelReader(conversion: Conversion): LevelReader {
  const isMissing = missingTest(conversion);
  return (text, literal) => {
    if (isMissing(text)) return null;
    if (isNested(text, literal)) return nested;
    if (conversion.type === 'boolean') return booleanLevel(text) ?? { problem: 'is not true or false' };
    if (!literal && (conversion.exact || conversion.type === 'text')) return exactLevel(text);
    return canonicalLevel(text, literal, conversion.format === 'decimal-comma');
  };
}

export function convert(cells: Cells, conversion: Conversion): Converted {
  const { name, type } = conversion;
  if (cells.kind !== 'text' || type === 'number' || type === 'timestamp') return toNumbers(cells, conversion);
  const converted = toCategories(name, cells, levelReader(conversion), type === 'boolean' ? booleanLevels() : []);
  if (conversion.exact) converted.column.exact = true;
  return converted;
}
