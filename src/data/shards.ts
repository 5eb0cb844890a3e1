import {
  Table as ArrowTable,
  Dictionary,
  Int8,
  Int32,
  makeData,
  makeVector,
  tableFromIPC,
  tableToIPC,
  Utf8,
  type Vector,
  vectorFromArray,
} from 'apache-arrow';
import type { CategoryColumn, Column, Table } from '../core/table.ts';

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
  let small = true;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (!Object.is(Math.fround(value), value)) return values.slice();
    small &&= Object.is((value << 16) >> 16, value);
  }
  return small ? new Int16Array(values) : new Float32Array(values);
}

function dictionaryOf({ codes, levels }: CategoryColumn): Vector {
  const nullBitmap = new Uint8Array(Math.ceil(codes.length / 8));
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) nullBitmap[row >> 3] |= 1 << (row & 7);
  const few = levels.length < 128;
  const type = new Dictionary(new Utf8(), few ? new Int8() : new Int32());
  const data = few ? new Int8Array(codes) : codes.slice();
  return makeVector(makeData({ type, data, nullBitmap, dictionary: vectorFromArray(levels, new Utf8()) }));
}

export function encodeShard({ length, columns }: Table): Uint8Array {
  // Arrow builds tables from plain objects, so users' names travel as metadata and never as keys.
  const vectors = [...columns.values()].map((column, index) => [
    index,
    column.kind === 'category' ? dictionaryOf(column) : makeVector(narrowest(column.values)),
  ]);
  const arrow = new ArrowTable(Object.fromEntries(vectors));
  arrow.schema.metadata.set('columns', JSON.stringify([...columns].map(([name, { kind }]) => [name, kind])));
  arrow.schema.metadata.set('length', String(length));
  return tableToIPC(arrow);
}

export function decodeShard(bytes: Uint8Array): Shard {
  const arrow = tableFromIPC(bytes);
  const length = Number(arrow.schema.metadata.get('length'));
  const kinds = new Map<string, Column['kind']>(JSON.parse(arrow.schema.metadata.get('columns') ?? '[]'));
  const names = [...kinds.keys()];

  function column(name: string): Column {
    const kind = kinds.get(name);
    if (!kind) throw new Error(`The shard has no column "${name}".`);
    const data = arrow.getChildAt(names.indexOf(name))?.data[0];
    const stored: ArrayLike<number> = data?.values.subarray(0, length) ?? [];
    if (kind !== 'category') return { kind, values: new Float64Array(stored) };
    return { kind, codes: new Int32Array(stored), levels: [...(data?.dictionary ?? [])] };
  }

  const table = (wanted = names): Table => ({ length, columns: new Map(wanted.map((name) => [name, column(name)])) });
  return { length, column, table };
}
