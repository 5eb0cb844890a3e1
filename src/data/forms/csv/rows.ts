import { InputError } from '../../../core/errors.ts';
import { counted, nameKey } from '../../../core/text.ts';
import { byteSet, LF, QUOTE, SPACE } from '../../bytes.ts';
import type { Fault, Faults } from '../../contract.ts';
import { KernelCall } from '../../kernels.ts';
import { limits } from '../../limits.ts';
import { rowFault, type Spans, type TextCells, textAt, trimmed } from '../../values/cells.ts';
import type { CsvSyntax, RawRows } from '../outline.ts';
import { columnOf, grown, roomFor } from './grid.ts';
import { fieldsOf, RecordScanner } from './record.ts';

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

function initialsOf(names: string[]): Uint8Array {
  const initials = new Uint8Array(256);
  for (const name of names) initials[initialAt(Buffer.from(name), 0, Buffer.byteLength(name))] = 1;
  return initials;
}

/** Tells a header that comes again, as when files were joined end to end. Initials rule out nearly every other row. */
function headerTest(
  file: string,
  names: string[],
): (scanner: RecordScanner, edges: Int32Array, base: number) => boolean {
  const keys = names.map(nameKey);
  const known = new Set(keys);
  const initials = initialsOf(names);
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

const CELLS_IN_CALL = 65_536;

/**
 * A reader of runs of ordinary rows, which gives their edges. It stops at any line that needs a closer look, and
 * where many do, it soon stops trying each.
 */
function ordinaryRows(
  bytes: Buffer,
  { separator, backslash }: CsvSyntax,
  names: string[],
  stop: number,
): (start: number, most: number) => Int32Array {
  const none = new Int32Array();
  if (separator === SPACE) return () => none;
  const stride = names.length + 1;
  const initials = initialsOf(names);
  const call = new KernelCall(bytes);
  const telling = call.put(
    initials.map((_, byte) => Number(/[a-z\d]/i.test(String.fromCharCode(byte)) && !initials[byte | 32])),
  );
  const edges = call.reserve(4 * CELLS_IN_CALL);
  const dialect = [limits.lineBytes, separator, names.length, Number(!backslash), telling];
  let [misses, rest] = [0, 0];
  return (start, most) => {
    if (rest-- > 0) return none;
    const room = Math.min(most, Math.floor(CELLS_IN_CALL / stride));
    const rows = call.run.scanRows(
      call.text,
      bytes.length,
      start,
      Math.min(stop, bytes.length),
      ...dialect,
      edges,
      room,
    );
    misses = rows > 0 ? 0 : Math.min(misses + 1, 100);
    rest = misses - 1;
    return call.words(edges, rows * stride);
  };
}

/** Reads the rows at the front of `bytes`. Blank lines and repeated headers are not rows. */
export function scanCsv(file: string, bytes: Buffer, syntax: CsvSyntax, names: string[], reach: Reach): Scanned {
  const width = names.length;
  const stride = width + 1;
  let edges: Int32Array = new Int32Array(0);
  const lines: Spans = { bytes, starts: edges, ends: edges };
  const scanner = new RecordScanner(bytes, syntax, reach.final);
  const isHeader = headerTest(file, names);
  const runFrom = ordinaryRows(bytes, syntax, names, reach.bytes);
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
    const run = runFrom(scanner.next, Math.min(lines.starts.length, reach.rows) - length);
    if (run.length > 0) {
      edges.set(run, length * stride);
      for (let edge = 0; edge < run.length; edge += stride) {
        lines.starts[length] = run[edge];
        lines.ends[length++] = run[edge + width] - 1;
      }
      scanner.next = run[run.length - 1];
      continue;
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
  const hasQuotes = bytes.subarray(0, scanner.next).includes(QUOTE);
  const column = (index: number, from = 0, to = length): TextCells =>
    columnOf({ bytes, syntax, edges: edges.subarray(from * stride), stride, length: to - from, hasQuotes }, index);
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
