import type { Column } from '../../core/table.ts';
import { BACKSLASH, type ByteWriter, byteSet, COMMA, MINUS, POINT, QUOTE, SPACE, ZERO } from '../bytes.ts';
import { inBlocks, KernelCall } from '../kernels.ts';
import { isBooleanColumn } from '../values/categories.ts';
import { cellsOf, isLiteral, type Spans, type TextCells, textAt } from '../values/cells.ts';
import { numberSpans } from '../values/number-text.ts';
import { timestampText } from '../values/timestamps.ts';
import { type Field, type FieldWriter, picked, written } from './fields.ts';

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

const byteKinds = needsQuotes.map((quoted, byte) => (byte === COMMA ? 0 : quoted || 2 * mayStartFormula[byte]));

/** Each picked line as it is, if it is already the CSV that we would write, and otherwise as `byCell` writes it. */
export function copiedLines(all: Spans, picks: Uint32Array, byCell: FieldWriter): Spans {
  const lines = picked(all, picks);
  const call = new KernelCall(lines.bytes);
  const [starts, ends, kinds] = [call.put(lines.starts), call.put(lines.ends), call.put(byteKinds)];
  const found = call.reserve(4 * picks.length);
  let count = 0;
  inBlocks(picks.length, (from, to) => {
    count = call.run.findUnsafeLines(call.text, starts, ends, kinds, found, count, from, to);
  });
  if (count === 0) return lines;
  const unsafe = call.words(found, count).slice();
  const rewritten = written((out, index) => byCell(out, unsafe[index]), count);
  unsafe.forEach((row, index) => {
    lines.starts[row] = lines.bytes.length + rewritten.starts[index];
    lines.ends[row] = lines.bytes.length + rewritten.ends[index];
  });
  return { ...lines, bytes: Buffer.concat([lines.bytes, rewritten.bytes]) };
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

export function columnField(column: Column, format: TextFormat): Field {
  if (column.kind === 'category') {
    const { codes, levels } = column;
    const texts = isBooleanColumn(column) ? levels : levels.map((level) => format.text(level));
    return picked(cellsOf([format.missing, ...texts]), codes, 1);
  }
  const { kind, values } = column;
  if (kind === 'number') return numberSpans(values, format.missing);
  return cellsOf(
    Array.from(values, (time) => (Number.isNaN(time) ? format.missing : format.text(timestampText(time)))),
  );
}
