import {
  Table as ArrowTable,
  type Data,
  Dictionary,
  Int8,
  Int32,
  makeData,
  makeVector,
  tableFromIPC,
  tableToIPC,
  Utf8,
  type Vector,
} from 'apache-arrow';
import type { CategoryColumn, Column, Table } from '../core/table.ts';
import { asBuffer } from './bytes.ts';
import { cellsOf } from './values/cells.ts';

/** A shard's column of each row's number in its file. */
export const ROW = '$row';

/** A table as Arrow IPC, whose columns are decoded only when asked for. */
export interface Shard {
  length: number;
  column(name: string): Column;
  table(names?: string[]): Table;
}

/**
 * The smallest type that holds every value exactly, since shards cross the network several times.
 * Always a copy: Arrow's writer drops one of two neighbouring columns that share their memory.
 */
function narrowest(values: Float64Array): Int16Array | Float32Array | Float64Array {
  const small = new Int16Array(values.length);
  let row = 0;
  for (; row < values.length; row++) {
    small[row] = values[row];
    if (!Object.is(small[row], values[row])) break;
  }
  if (row === values.length) return small;
  while (row < values.length && (Math.fround(values[row]) === values[row] || Number.isNaN(values[row]))) row++;
  return row === values.length ? new Float32Array(values) : values.slice();
}

// Arrow's own builder and reader of strings are several times slower, which tells on a column of text.
function stringVector(texts: string[]): Vector<Utf8> {
  const { bytes, ends } = cellsOf(texts);
  const valueOffsets = new Int32Array(texts.length + 1);
  valueOffsets.set(ends, 1);
  return makeVector(makeData({ type: new Utf8(), length: texts.length, valueOffsets, data: new Uint8Array(bytes) }));
}

function stringsIn({ length, values, valueOffsets }: Data): string[] {
  const bytes = asBuffer(values);
  return Array.from({ length }, (_, index) => bytes.toString('utf8', valueOffsets[index], valueOffsets[index + 1]));
}

function dictionaryOf({ codes, levels }: CategoryColumn): Vector {
  const nullBitmap = new Uint8Array(Math.ceil(codes.length / 8));
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) nullBitmap[row >> 3] |= 1 << (row & 7);
  const few = levels.length < 128;
  const type = new Dictionary(new Utf8(), few ? new Int8() : new Int32());
  const data = few ? new Int8Array(codes) : codes.slice();
  return makeVector(makeData({ type, data, nullBitmap, dictionary: stringVector(levels) }));
}

type StoredKind = Column['kind'] | 'exact';

const kindOf = (column: Column): StoredKind => (column.kind === 'category' && column.exact ? 'exact' : column.kind);

export function encodeShard({ length, columns }: Table): Uint8Array {
  // Arrow builds tables from plain objects, so users' names travel as metadata and never as keys.
  const vectors = [...columns.values()].map((column, index) => [
    index,
    column.kind === 'category' ? dictionaryOf(column) : makeVector(narrowest(column.values)),
  ]);
  const arrow = new ArrowTable(Object.fromEntries(vectors));
  arrow.schema.metadata.set('columns', JSON.stringify([...columns].map(([name, column]) => [name, kindOf(column)])));
  arrow.schema.metadata.set('length', String(length));
  return tableToIPC(arrow);
}

export function decodeShard(bytes: Uint8Array): Shard {
  const arrow = tableFromIPC(bytes);
  const length = Number(arrow.schema.metadata.get('length'));
  const listed: [string, StoredKind][] = JSON.parse(arrow.schema.metadata.get('columns') ?? '[]');
  const names = listed.map(([name]) => name);
  const positions = new Map(names.map((name, position) => [name, position]));

  function column(name: string): Column {
    const position = positions.get(name);
    if (position === undefined) throw new Error(`The shard has no column "${name}".`);
    const [, kind] = listed[position];
    const data = arrow.data[0]?.children[position];
    const stored: ArrayLike<number> = data?.values?.subarray(0, length) ?? [];
    if (kind === 'number' || kind === 'timestamp') return { kind, values: new Float64Array(stored) };
    const levels = (data?.dictionary?.data ?? []).flatMap(stringsIn);
    return { kind: 'category', codes: new Int32Array(stored), levels, ...(kind === 'exact' && { exact: true }) };
  }

  const table = (wanted = names): Table => ({ length, columns: new Map(wanted.map((name) => [name, column(name)])) });
  return { length, column, table };
}
