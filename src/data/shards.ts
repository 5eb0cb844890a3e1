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
import type { CategoryColumn, Codes, Column, NumberColumn, Table } from '../core/table.ts';
import { asBuffer } from './bytes.ts';
import { cellsOf } from './values/cells.ts';

/** A shard's column of each row's number in its file. */
export const ROW = '$row';

/** A column whose numbers still lie in the shard's bytes, in the type that they were stored in. */
export type StoredColumn =
  | (Pick<NumberColumn, 'kind'> & { values: ArrayLike<number> })
  | (Omit<CategoryColumn, 'codes'> & { codes: ArrayLike<number> });

/** A table as Arrow IPC, whose columns are decoded only when asked for. */
export interface Shard {
  length: number;
  stored(name: string): StoredColumn;
  column(name: string): Column;
  table(names?: string[]): Table;
}

/**
 * The smallest type that holds every value exactly, since shards cross the network several times.
 * Always a copy: Arrow's writer drops one of two neighbouring columns that share their memory.
 */
function narrowest(values: Float64Array): Int16Array | Float32Array | Float64Array {
  if (fitsInt16(values)) return new Int16Array(values);
  return fitsFloat32(values) ? new Float32Array(values) : values.slice();
}

function fitsInt16(values: Float64Array): boolean {
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if ((value << 16) >> 16 !== value || Object.is(value, -0)) return false;
  }
  return true;
}

function fitsFloat32(values: Float64Array): boolean {
  for (let row = 0; row < values.length; row++) {
    if (Math.fround(values[row]) !== values[row] && !Number.isNaN(values[row])) return false;
  }
  return true;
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

function validityOf(codes: Codes): Uint8Array | undefined {
  if (!codes.includes(-1)) return undefined;
  const bitmap = new Uint8Array(Math.ceil(codes.length / 8));
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) bitmap[row >> 3] |= 1 << (row & 7);
  return bitmap;
}

function dictionaryOf({ codes, levels }: CategoryColumn): Vector {
  const few = levels.length < 128;
  const type = new Dictionary(new Utf8(), few ? new Int8() : new Int32());
  const data = few ? new Int8Array(codes) : codes.slice();
  return makeVector(makeData({ type, data, nullBitmap: validityOf(codes), dictionary: stringVector(levels) }));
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

  function stored(name: string): StoredColumn {
    const position = positions.get(name);
    if (position === undefined) throw new Error(`The shard has no column "${name}".`);
    const [, kind] = listed[position];
    const data = arrow.data[0]?.children[position];
    const values: ArrayLike<number> = data?.values?.subarray(0, length) ?? [];
    if (kind === 'number' || kind === 'timestamp') return { kind, values };
    const levels = (data?.dictionary?.data ?? []).flatMap(stringsIn);
    return { kind: 'category', codes: values, levels, ...(kind === 'exact' && { exact: true }) };
  }

  function column(name: string): Column {
    const own = stored(name);
    return own.kind === 'category'
      ? { ...own, codes: new Int32Array(own.codes) }
      : { ...own, values: new Float64Array(own.values) };
  }

  const table = (wanted = names): Table => ({ length, columns: new Map(wanted.map((name) => [name, column(name)])) });
  return { length, stored, column, table };
}
