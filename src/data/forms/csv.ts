import { InputError } from '../../core/errors.ts';
import { counted, nameKey } from '../../core/text.ts';
import { BACKSLASH, ByteWriter, byteSet, LF, QUOTE, SPACE } from '../bytes.ts';
import type { Fault, Faults } from '../contract.ts';
import { limits } from '../limits.ts';
import { rowFault, type Spans, type TextCells, textAt, trimmed } from '../values/cells.ts';
import { fieldsOf, RecordScanner, unquote } from './csv-record.ts';
import type { CsvSyntax, RawRows } from './outline.ts';

/** How far to read. Reading stops after the row that reaches `bytes` or `rows`. */
export interface Reach {
  final: boolean;
  bytes: number;
  rows: number;
}

/** Rows read from the front of some text. */
export interface Scanned extends RawRows {
  /** The bytes that they took up. */
  size: number;
  /** Whether the next line is past the limit. */
  overlong: boolean;
  repeatedHeaders: number;
}

/** Where each field starts, row after row. Each row ends with one past the end of its last field. */
interface Grid {
  bytes: Buffer;
  syntax: CsvSyntax;
  edges: Int32Array;
  stride: number;
  length: number;
}

/** Rewrites the cells that have escapes, which spans of the file's own bytes cannot show. */
function unescaped(
  cells: TextCells,
  escapedRows: number[],
  { bytes, edges, stride, syntax }: Grid,
  index: number,
): TextCells {
  const out = new ByteWriter();
  const { starts, ends } = cells;
  for (let row = 0, next = 0; row < starts.length; row++) {
    const start = out.size;
    if (escapedRows[next] === row) {
      next++;
      out.text(
        unquote(bytes.toString('utf8', edges[row * stride + index], edges[row * stride + index + 1] - 1), syntax),
      );
    } else out.span(bytes, starts[row], ends[row]);
    starts[row] = start;
    ends[row] = out.size;
  }
  return { ...cells, bytes: out.written() };
}

function columnOf(grid: Grid, index: number): TextCells {
  const { bytes, syntax, edges, stride, length } = grid;
  const starts = new Int32Array(length);
  const ends = new Int32Array(length);
  const literal = syntax.typed ? new Uint8Array(length).fill(1) : undefined;
  const escapedRows: number[] = [];
  for (let row = 0, edge = index; row < length; row++, edge += stride) {
    let end = edges[edge + 1] - 1;
    let start = Math.min(edges[edge], end);
    let open = start;
    while (open < end && bytes[open] === SPACE) open++;
    if (open < end && bytes[open] === QUOTE) {
      if (literal) literal[row] = 0;
      let close = open + 1;
      while (close < end && bytes[close] !== QUOTE && !(syntax.backslash && bytes[close] === BACKSLASH)) close++;
      if (close === end - 1 && bytes[close] === QUOTE) {
        start = open + 1;
        end = close;
      } else escapedRows.push(row);
    }
    starts[row] = start;
    ends[row] = end;
  }
  const cells: TextCells = { kind: 'text', bytes, starts, ends, literal };
  return escapedRows.length > 0 ? unescaped(cells, escapedRows, grid, index) : cells;
}

/** A field's first letter or digit in either case, with one value for all that is not ASCII. */
function initialAt(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === 0xef && bytes[at + 1] === 0xbb) at += 2;
    else if (byte > 127) return 128;
    else if (byte >= 48 && byte !== 95) return byte | 32;
  }
  return 0;
}

/** Tells a header that comes again, as when files were joined end to end. Initials rule out nearly every other row. */
function headerTest(
  file: string,
  names: string[],
): (scanner: RecordScanner, edges: Int32Array, base: number) => boolean {
  const keys = names.map(nameKey);
  const known = new Set(keys);
  const initials = new Uint8Array(256);
  for (const name of names) initials[initialAt(Buffer.from(name), 0, Buffer.byteLength(name))] = 1;
  return (scanner, edges, base) => {
    const count = Math.min(scanner.fields, names.length);
    for (let field = 0; field < count; field++) {
      const end = field + 1 < count ? edges[base + field + 1] : scanner.end;
      if (!initials[initialAt(scanner.bytes, edges[base + field], end)]) return false;
    }
    const found = fieldsOf(scanner, edges, base, names.length + 1)
      .slice(0, count)
      .map((text) => nameKey(trimmed(text)));
    if (count < names.length || !found.every((key) => known.has(key)) || new Set(found).size < known.size) return false;
    if (found.every((key, field) => key === keys[field])) return true;
    throw new InputError(
      `"${file}" has a second header with the columns in another order. Split it there into two files.`,
    );
  };
}

const remark = /^\s*(?:#|\/\/|```|\(?[\d,]+ (?:rows?|records?)\b|only showing top \d|Completion time:|[-=+:|\s]+$)/;

const decoration = rowFault('not-data', 'the line is a comment, not a row');

const inRuler = byteSet('-=+:|,; \t');

/** A line such as ---,--- or |:--|--:|, which SQL clients and Markdown draw under a header. */
function isRuler(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (inRuler[bytes[at]] === 0) return false;
  return /---|===|:--|--:/.test(bytes.toString('latin1', start, end));
}

function shapeFault(scanner: RecordScanner, start: number, width: number): Fault {
  if (remark.test(scanner.bytes.toString('utf8', start, Math.min(scanner.end, start + 200)))) return decoration;
  if (scanner.unclosed) return rowFault('unreadable', 'the row opens a quote that is never closed');
  const cause = `the row has too ${scanner.fields < width ? 'few' : 'many'} fields`;
  return rowFault(
    'unreadable',
    cause,
    `the row has ${counted(scanner.fields, 'field')} for ${counted(width, 'column')}`,
  );
}

/** Sound rows have no more cells than bytes. Only a piece of mostly broken lines comes to this many. */
const MOST_CELLS = 100_000_000;

/** How many rows to make room for, when `rows` have taken up the share `done` of the text. */
function roomFor(file: string, rows: number, stride: number, done: number): number {
  if (rows * stride >= MOST_CELLS)
    throw new InputError(`"${file}" has a long run of lines with too few fields. Remove them.`);
  const likely = rows === 0 ? 0 : Math.max((1.1 * rows) / done, 1.25 * rows);
  return Math.ceil(Math.min(likely + 256, MOST_CELLS / stride));
}

function grown(values: Int32Array, length: number): Int32Array {
  const larger = new Int32Array(length);
  larger.set(values);
  return larger;
}

/** Reads the rows at the front of `bytes`. Blank lines and repeated headers are not rows. */
export function scanCsv(file: string, bytes: Buffer, syntax: CsvSyntax, names: string[], reach: Reach): Scanned {
  const width = names.length;
  const stride = width + 1;
  let edges: Int32Array = new Int32Array(0);
  const lines: Spans = { bytes, starts: edges, ends: edges };
  const scanner = new RecordScanner(bytes, syntax, reach.final);
  const isHeader = headerTest(file, names);
  const faults: Faults = new Map();
  let length = 0;
  let repeatedHeaders = 0;
  let overlong = false;
  while (length < reach.rows && scanner.next < reach.bytes) {
    if (length === lines.starts.length) {
      const room = roomFor(file, length, stride, scanner.next / Math.min(bytes.length, reach.bytes));
      edges = grown(edges, room * stride);
      lines.starts = grown(lines.starts, room);
      lines.ends = grown(lines.ends, room);
    }
    const start = scanner.next;
    const base = length * stride;
    if (start < bytes.length && bytes[start] === LF) {
      scanner.next++;
      continue;
    }
    const whole = scanner.scan(edges, base, stride);
    overlong = whole ? scanner.end - start > limits.lineBytes : bytes.length - start > 2 * limits.lineBytes;
    if (!whole || overlong) break;
    const { fields, end } = scanner;
    if (scanner.isBlank(start, end)) continue;
    if (isHeader(scanner, edges, base)) {
      repeatedHeaders++;
      continue;
    }
    const fits =
      fields === width ||
      syntax.typed ||
      (fields > width && fields <= syntax.fields && scanner.isBlank(edges[base + width], end));
    if (!fits || scanner.unclosed) faults.set(length, shapeFault(scanner, start, width));
    else if (isRuler(bytes, start, end)) faults.set(length, decoration);
    // In a row that is too wide, the last column keeps the surplus for the rejects file.
    if (fields <= width || !fits)
      for (let field = Math.min(fields, width); field <= width; field++) edges[base + field] = end + 1;
    lines.starts[length] = start;
    lines.ends[length++] = end;
  }
  const column = (index: number, from = 0, to = length): TextCells =>
    columnOf({ bytes, syntax, edges: edges.subarray(from * stride), stride, length: to - from }, index);
  return {
    length,
    faults,
    size: scanner.next,
    overlong,
    repeatedHeaders,
    column,
    row: (row) => names.map((_, index) => textAt(column(index, row, row + 1), 0)),
    cells: async (wanted) => wanted.map(({ index }) => column(index)),
    lines,
  };
}
