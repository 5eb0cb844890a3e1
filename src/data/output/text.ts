import type { Column } from '../../core/table.ts';
import { BACKSLASH, ByteWriter, MINUS, POINT, QUOTE, SPACE, ZERO } from '../bytes.ts';
import { isBooleanColumn } from '../values/categories.ts';
import { isLiteral, type TextCells, textAt } from '../values/cells.ts';
import { timestampText } from '../values/timestamps.ts';

/** Writes the value that a column has in the output's row `row`. */
export type FieldWriter = (out: ByteWriter, row: number) => void;

/** How a text format writes values and rows. */
export interface TextFormat {
  missing: string;
  text(text: string): string;
  /** A writer of the cells that `picks` names. */
  cells(cells: TextCells, picks: Uint32Array): FieldWriter;
  /** What goes before each field, and last what ends a row. */
  frame(names: string[]): string[];
}

const formula = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const signedNumber = /^ *[+-](?:\p{Sc}?[\d.,'\s]*\d[.,]?(?:[eE][+-]?\d+)?\s?[%\p{Sc}]?)? *$/u;

/** An apostrophe keeps a spreadsheet from running the text. Other separators are quoted for other locales' sake. */
export function csvField(text: string): string {
  const safe = formula.test(text) && !signedNumber.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export const csvLine = (fields: string[]): string => `${fields.map(csvField).join(',')}\n`;

function byteSet(characters: string): Uint8Array {
  const set = new Uint8Array(256);
  for (const byte of Buffer.from(characters, 'latin1')) set[byte] = 1;
  return set;
}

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
  return true;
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
  frame: (names) => [...names.map((_, index) => (index === 0 ? '' : ',')), '\n'],
};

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
  frame: (names) => [...names.map((name, index) => `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`), '}\n'],
};

export function columnWriter(column: Column, format: TextFormat): FieldWriter {
  if (column.kind === 'category') {
    const { codes, levels } = column;
    const fields = [format.missing, ...(isBooleanColumn(column) ? levels : levels.map((level) => format.text(level)))];
    const encoded = fields.map((field) => Buffer.from(field));
    return (out, row) => out.span(encoded[codes[row] + 1]);
  }
  const { kind, values } = column;
  return (out, row) => {
    const value = values[row];
    if (!Number.isFinite(value)) out.ascii(format.missing);
    else out.ascii(kind === 'number' ? String(value) : format.text(timestampText(value)));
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

export function writeRows(
  format: TextFormat,
  names: string[],
  writers: FieldWriter[],
  length: number,
  header = '',
): Buffer {
  const frame = format.frame(names).map((text) => Buffer.from(text));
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
