// Where the fields of some CSV rows lie, and their cells column by column.
import { InputError } from '../../../core/errors.ts';
import { BACKSLASH, ByteWriter, QUOTE, SPACE } from '../../bytes.ts';
import type { TextCells } from '../../values/cells.ts';
import type { CsvSyntax } from '../outline.ts';
import { unquote } from './record.ts';

/** Where each field starts, row after row. Each row ends with one past the end of its last field. */
export interface Grid {
  bytes: Buffer;
  syntax: CsvSyntax;
  edges: Int32Array;
  stride: number;
  length: number;
  /** Without any, the edges alone give the cells. */
  hasQuotes: boolean;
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

function bareColumn({ bytes, edges, stride, length }: Grid, index: number): TextCells {
  const starts = new Int32Array(length);
  const ends = new Int32Array(length);
  for (let row = 0, edge = index; row < length; row++, edge += stride) {
    const end = edges[edge + 1] - 1;
    starts[row] = Math.min(edges[edge], end);
    ends[row] = end;
  }
  return { kind: 'text', bytes, starts, ends };
}

export function columnOf(grid: Grid, index: number): TextCells {
  const { bytes, syntax, edges, stride, length } = grid;
  if (!grid.hasQuotes && !syntax.typed) return bareColumn(grid, index);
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

/** Sound rows have no more cells than bytes. Only a piece of mostly broken lines comes to this many. */
const MOST_CELLS = 100_000_000;

/** How many rows to make room for, when `rows` have taken up the share `done` of the text. */
export function roomFor(file: string, rows: number, stride: number, done: number): number {
  if (rows * stride >= MOST_CELLS)
    throw new InputError(`"${file}" has a long run of lines with too few fields. Remove them.`);
  const likely = rows === 0 ? 0 : Math.max((1.1 * rows) / done, 1.25 * rows);
  return Math.ceil(Math.min(likely + 256, MOST_CELLS / stride));
}

export function grown(values: Int32Array, length: number): Int32Array {
  const larger = new Int32Array(length);
  larger.set(values);
  return larger;
}
