import type { Column } from '../../core/table.ts';
import { BACKSLASH, ByteWriter, byteSet, COMMA, MINUS, POINT, QUOTE, SPACE, ZERO } from '../bytes.ts';

import { isBooleanColumn } from '../values/categories.ts';
import { isLiteral, type Spans, type TextCells, textAt } from '../values/cells.ts';
import { timestampText } from '../values/timestamps.ts';

/** Writes the value that a column has in the output's row `row`. */
export type FieldWriter = (out: ByteWriter, row: number) => void;

/** How a text format writes values. */
export interface TextFormat {
  missing: string;
  text(text: string): string;
  /** A writer of the cells that `picks` names. */
  cells(cells: TextCells, picks: Uint32Array): FieldWriter;
}

const formula = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const signedNumber = /^ *[+-](?:\p{Sc}?[\d.,'\s]*\d[.,]?(?:[eE][+-]?\d+)?\s?[%\p{Sc}]?)? *$/u;

/** An apostrophe keeps a spreadsheet from running the text. Other separators are quoted for other locales' sake. */
export function csvField(text: string): string {
  const safe = formula.test(text) && !signedNumber.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export const csvLine = (fields: string[]): string => `${fields.map(csvField).join(',')}\n`;

const needsQuotes = byteSet('",;\t\r\n');
// With the first bytes of the other spaces and of the full-width signs.
const mayStartFormula = byteSet('=+-@\v\f\xc2\xe1\xe2\xe3\xef');
const needsEscape = byteSet(String.fromCharCode(QUOTE, BACKSLASH, ...Array(SPACE).keys()));

/** Copies a span unless it holds a byte in `special`, and says whether it did. */
function copyPlain(out: ByteWriter, from: Uint8Array, start: number, end: number, special: Uint8Array): boolean {
  out.reserve(end - start);
  const { bytes } = out;
  let to = out.size;
  for (let at = start; at < end; at++) {
    const byte = from[at];
    if (special[byte] === 1) return false;
    bytes[to++] = byte;
  }
  out.size = to;
  return true;
}

const isDigit = (byte: number): boolean => byte >= ZERO && byte <= ZERO + 9;

function startsSafely(bytes: Uint8Array, start: number, end: number): boolean {
  let at = start;
  while (at < end && bytes[at] === SPACE) at++;
  if (at === end || mayStartFormula[bytes[at]] === 0) return true;
  if (bytes[at] !== MINUS) return false;
  for (at++; at < end; at++) if (!isDigit(bytes[at]) && bytes[at] !== POINT) return false;
  return isDigit(bytes[end - 1]);
}

export const csv: TextFormat = {
  missing: '',
  text: csvField,
  cells(cells, picks) {
    const { bytes, starts, ends } = cells;
    return (out, row) => {
      const pick = picks[row];
      if (startsSafely(bytes, starts[pick], ends[pick]) && copyPlain(out, bytes, starts[pick], ends[pick], needsQuotes))
        return;
      out.text(csvField(textAt(cells, pick)));
    };
  },
};

const needsCare = needsQuotes.map((quoted, byte) => (byte !== COMMA && (quoted || mayStartFormula[byte]) ? 1 : 0));

/** Whether a byte of a comma-separated line can be copied as it is, though it is of a kind that may not be. */
function isHarmless(bytes: Uint8Array, at: number, start: number, end: number): boolean {
  if (needsQuotes[bytes[at]] === 1) return false;
  if (at > start && bytes[at - 1] > COMMA) return true;
  let before = at;
  while (before > start && bytes[before - 1] === SPACE) before--;
  if (before > start && bytes[before - 1] !== COMMA) return true;
  let after = at;
  while (after < end && bytes[after] !== COMMA) after++;
  return startsSafely(bytes, at, after);
}

/** Copies each line that is already the CSV we would write, and leaves the others to `byCell`. */
export function lineCopier({ bytes: from, starts, ends }: Spans, picks: Uint32Array, byCell: FieldWriter): FieldWriter {
  return (out, row) => {
    const start = starts[picks[row]];
    const end = ends[picks[row]];
    out.reserve(end - start);
    const { bytes } = out;
    let to = out.size;
    let at = start;
    for (; at < end; at++) {
      const byte = from[at];
      if (needsCare[byte] === 1 && !isHarmless(from, at, start, end)) break;
      bytes[to++] = byte;
    }
    if (at === end) out.size = to;
    else byCell(out, row);
  };
}

export const jsonl: TextFormat = {
  missing: 'null',
  text: JSON.stringify,
  cells(cells, picks) {
    const { bytes, starts, ends } = cells;
    return (out, row) => {
      const pick = picks[row];
      const start = starts[pick];
      const end = ends[pick];
      const literal = isLiteral(cells, pick);
      if (start === end && (literal || !cells.literal)) out.ascii('null');
      else if (literal && isDigit(bytes[end - 1])) out.span(bytes, start, end);
      else if (literal) out.text(textAt(cells, pick).replace(/^-?(?:nan|inf(?:inity)?)$/i, '"$&"'));
      else {
        out.byte(QUOTE);
        if (!copyPlain(out, bytes, start, end, needsEscape)) out.text(JSON.stringify(textAt(cells, pick)).slice(1, -1));
        out.byte(QUOTE);
      }
    };
  },
};

export function columnWriter(column: Column, format: TextFormat): FieldWriter {
  if (column.kind === 'category') {
    const { codes, levels } = column;
    const fields = [format.missing, ...(isBooleanColumn(column) ? levels : levels.map((level) => format.text(level)))];
    const encoded = fields.map((field) => Buffer.from(field));
    return (out, row) => out.span(encoded[codes[row] + 1]);
  }
  const { kind, values } = column;
  if (kind === 'number') return numberWriter(values, format.missing);
  return (out, row) => out.ascii(Number.isNaN(values[row]) ? format.missing : format.text(timestampText(values[row])));
}

const NUMBERS_AT_ONCE = 4096;
const LONGEST_NUMBER = 32;

/** For rows in order. JSON.stringify gives the shortest digits that round-trip, without a string for each number. */
function numberWriter(values: Float64Array, missing: string): FieldWriter {
  let digits = Buffer.alloc(0);
  let at = 0;
  return (out, row) => {
    if (row % NUMBERS_AT_ONCE === 0) {
      const block: number[] = [];
      for (let i = row; i < Math.min(values.length, row + NUMBERS_AT_ONCE); i++) block.push(values[i]);
      digits = Buffer.from(`${JSON.stringify(block).slice(1, -1)},`, 'latin1');
      at = 0;
    }
    out.reserve(LONGEST_NUMBER);
    const { bytes } = out;
    const from = digits;
    let to = out.size;
    let next = at;
    for (let byte = from[next++]; byte !== COMMA; byte = from[next++]) bytes[to++] = byte;
    at = next;
    if (Number.isFinite(values[row])) out.size = to;
    else out.ascii(missing);
  };
}

/** Writes whole numbers without making strings of them. */
export function countWriter(counts: Uint32Array): FieldWriter {
  return (out, row) => {
    let rest = counts[row];
    let digits = 1;
    for (let power = 10; power <= rest; power *= 10) digits++;
    out.reserve(digits);
    for (let at = out.size + digits - 1; at >= out.size; at--) {
      out.bytes[at] = ZERO + (rest % 10);
      rest = (rest / 10) >>> 0;
    }
    out.size += digits;
  };
}

/** The first rows tell how much room the rest will need. */
const ROWS_TO_SIZE = 1000;

/** `frameTexts` go before each field, and the last of them ends the row. */
function writeRows(frameTexts: string[], writers: FieldWriter[], length: number, header: string): Buffer {
  const frame = frameTexts.map((text) => Buffer.from(text));
  const out = new ByteWriter();
  out.text(header);
  for (let row = 0; row < length; row++) {
    if (row === ROWS_TO_SIZE) out.reserve(Math.min(2 ** 27, Math.ceil((1.1 * out.size * length) / row)));
    for (let field = 0; field <= writers.length; field++) {
      const before = frame[field];
      if (before.length === 1) out.byte(before[0]);
      else out.span(before);
      if (field < writers.length) writers[field](out, row);
    }
  }
  return out.written();
}

export function writeCsv(writers: FieldWriter[], length: number, header: string): Buffer {
  return writeRows([...writers.map((_, field) => (field === 0 ? '' : ',')), '\n'], writers, length, header);
}

export function writeJsonl(writers: FieldWriter[], length: number, names: string[]): Buffer {
  const keys = names.map((name, field) => `${field === 0 ? '{' : ','}${JSON.stringify(name)}:`);
  return writeRows([...keys, '}\n'], writers, length, '');
}
