import type { NumberColumn } from '../../core/table.ts';
import type { Faults } from '../contract.ts';
import {
  booleanLevel,
  booleanLevels,
  canonicalLevel,
  exactLevel,
  type LevelReader,
  spellingsToKeep,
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
import { type Conversion, missingTest, notFinite } from './conversion.ts';
import { quickNumbers, readNumberCell } from './number-cells.ts';
import { isPastSafe, type Seen } from './seen.ts';
import { placeholderDates, quickTimes, readTimeCell } from './time-cells.ts';
import { isOnCalendar, timestampText } from './timestamps.ts';

const offCalendar: Problem = { problem: 'is not in the years 1 to 9999' };

function readCell(text: string, literal: boolean, conversion: Conversion, seen: Seen): number | Problem {
  if (isNested(text, literal)) return nested;
  return conversion.type === 'timestamp'
    ? readTimeCell(text, conversion, seen)
    : readNumberCell(text, literal, conversion, seen);
}

/** A column of dates, prices or "NA" repeats itself, and each of its texts is worth parsing only once. */
const MOST_REMEMBERED = 20_000;

/** Reads the cells that `values` has NaN for. */
function readTheRest(
  cells: TextCells,
  values: Float64Array,
  conversion: Conversion,
  { faults, seen }: Required<Omit<Converted, 'column'>>,
): void {
  const isMissing = missingTest(conversion);
  const remembered = new Map<string, number>();
  for (let row = 0; row < values.length; row++) {
    if (!Number.isNaN(values[row]) || cells.starts[row] === cells.ends[row]) continue;
    const [raw, literal] = [textAt(cells, row), isLiteral(cells, row)];
    const known = literal ? undefined : remembered.get(raw);
    const text = known === undefined ? trimmed(raw) : raw;
    const value = known ?? (isMissing(text) ? Number.NaN : readCell(text, literal, conversion, seen));
    if (typeof value !== 'number') faults.set(row, cellFault(conversion.name, text, value));
    else {
      values[row] = value + 0; // Drops the sign of -0.
      if (known === undefined && !literal && remembered.size < MOST_REMEMBERED) remembered.set(raw, value);
    }
  }
}

/** Makes faults of values that are out of range, and missing values of those that `missing` lists. */
function screen(values: Float64Array, conversion: Conversion, faults: Faults): void {
  const isTime = conversion.type === 'timestamp';
  // A code such as -999 is missing however a file spells or stores it.
  const codes = conversion.missing.map((text) => readCell(text, true, conversion, {})).filter(Number.isFinite);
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
}

function firstPlain(values: Float64Array, { missing }: Conversion): number | undefined {
  for (let row = 0; row < values.length; row++)
    if (values[row] && !missing.includes(String(values[row]))) return values[row];
  return undefined;
}

function toNumbers(cells: Cells, conversion: Conversion): Converted {
  const kind = conversion.type as NumberColumn['kind'];
  const [faults, seen]: [Faults, Seen] = [new Map(), {}];
  const quick = kind === 'timestamp' ? quickTimes : quickNumbers;
  const values = cells.kind === 'text' ? quick(cells, conversion, seen) : cells.values;
  const plain = kind === 'number' && firstPlain(values, conversion);
  if (plain) seen.plain = String(plain);
  if (cells.kind === 'text') readTheRest(cells, values, conversion, { faults, seen });
  // Numbers from text are finite already.
  if (cells.kind !== 'text' || kind === 'timestamp' || conversion.missing.length > 0)
    screen(values, conversion, faults);
  const [placeholder] = kind === 'timestamp' ? placeholderDates(values) : [];
  if (placeholder) seen.placeholderDate = placeholder;
  return { column: { kind, values }, faults, seen };
}

/** As a spreadsheet saves a long code, or as a double holds it. */
const isRounded = (text: string, literal: boolean): boolean =>
  literal ? /e/i.test(text) && isPastSafe(Number(text)) : /^\d[.,]\d+E\+(?:1[1-9]|2\d)$/.test(text);

function toLevels(cells: TextCells, conversion: Conversion): Converted {
  const { name, type, exact, format, watchesSpellings } = conversion;
  const isMissing = missingTest(conversion);
  const seen: Seen = {};
  const spellings: string[] = [];
  const read: LevelReader = (text, literal) => {
    if (isMissing(text)) return null;
    if (isNested(text, literal)) return nested;
    if (type === 'boolean') return booleanLevel(text) ?? { problem: 'is not true or false' };
    if (type === 'category' && isRounded(text, literal)) seen.roundedCode ??= text;
    if (!literal && (exact || type === 'text')) return exactLevel(text);
    if (!literal && watchesSpellings && exact === undefined) spellings.push(text);
    return canonicalLevel(text, literal, format === 'decimal-comma');
  };
  const { column, faults } = toCategories(name, cells, read, type === 'boolean' ? booleanLevels() : []);
  if (spellings.length > 0) seen.spellings = spellingsToKeep(spellings);
  return { column: exact ? { ...column, exact } : column, faults, seen };
}

export function convert(cells: Cells, conversion: Conversion): Converted {
  const { type } = conversion;
  return cells.kind !== 'text' || type === 'number' || type === 'timestamp'
    ? toNumbers(cells, conversion)
    : toLevels(cells, conversion);
}
