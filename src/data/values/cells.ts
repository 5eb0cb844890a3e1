import type { Column, NumberColumn } from '../../core/table.ts';
import { ByteWriter } from '../bytes.ts';
import type { Fault, Faults } from '../contract.ts';
import { jsonText } from './json.ts';
import type { Seen } from './seen.ts';

/** Texts as spans of UTF-8, so that no string is made for one unless it is needed. */
export interface Spans {
  bytes: Buffer;
  starts: Int32Array;
  ends: Int32Array;
}

export interface TextCells extends Spans {
  kind: 'text';
  /**
   * In forms that have types: 1 where the cell is not text but a number, boolean, list or object written as JSON,
   * or null if it is empty. A file's local conventions do not apply to those.
   */
  literal?: Uint8Array;
}

/** A column as a file holds it. Numbers may still be infinite. */
export type Cells = TextCells | NumberColumn;

/** A column in its declared type. Where a cell could not be read, the value is missing and `faults` says why. */
export interface Converted {
  column: Column;
  faults: Faults;
  seen?: Seen;
}

/** Why a cell cannot be read, worded to follow the column's name or the cell's text. */
export interface Problem {
  problem: string;
}

export function textAt({ bytes, starts, ends }: Spans, row: number): string {
  return bytes.toString('utf8', starts[row], ends[row]);
}

export function isLiteral({ literal }: TextCells, row: number): boolean {
  return literal !== undefined && literal[row] === 1;
}

export const isNested = (text: string, literal: boolean): boolean => literal && /^[[{]/.test(text);

export const nested: Problem = { problem: 'is a list or an object, not a single value' };

/** Without the spaces and invisible marks that editors leave around a value. */
export function trimmed(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  return text.replace(/[\u200b\u200e\u200f\u2060\ufeff]|[^\P{Cc}\s]/gu, '').trim();
}

export function shown(text: string): string {
  return text.length > 60 ? `"${text.slice(0, 60)}…"` : `"${text}"`;
}

export function cellFault(column: string, text: string, { problem }: Problem): Fault {
  return { kind: 'unreadable', column, cause: `${column} ${problem}`, reason: `${column}: ${shown(text)} ${problem}` };
}

export function rowFault(kind: Fault['kind'], cause: string, reason = cause): Fault {
  return { kind, cause, reason };
}

function literalText(value: unknown): string {
  if (value === null || value === undefined) return '';
  return typeof value === 'object' ? jsonText(value) : String(value);
}

/** Cells from JSON values. */
export function cellsOf(values: readonly unknown[]): TextCells {
  const out = new ByteWriter(16 * values.length);
  const edges = new Int32Array(values.length + 1);
  const literal = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (typeof value !== 'string') literal[row] = 1;
    out.text(typeof value === 'string' ? value : literalText(value));
    edges[row + 1] = out.size;
  }
  return { kind: 'text', bytes: out.written(), starts: edges.subarray(0, -1), ends: edges.subarray(1), literal };
}

/** The same text in every row, or null if it is empty. */
export function constantCells(text: string, length: number): TextCells {
  const bytes = Buffer.from(text);
  return { kind: 'text', bytes, starts: new Int32Array(length), ends: new Int32Array(length).fill(bytes.length) };
}
