import duckdb, { type Connection, type Vector } from '@duckdb/node-bindings';
import { ByteWriter } from '../bytes.ts';
import { type Cells, type TextCells, textAt } from '../values/cells.ts';
import { INLINE_BYTES, STRING_BYTES } from './upload.ts';

interface Collector {
  add(vector: Vector, from: number, count: number): void;
  cells(): Cells;
}

function validityOf(vector: Vector, count: number): Uint8Array | null {
  return duckdb.vector_get_validity(vector, Math.ceil(count / 64) * 8);
}

const isValid = (validity: Uint8Array | null, i: number): boolean =>
  !validity || (validity[i >> 3] & (1 << (i & 7))) > 0;

function numberCollector(length: number, booleans: boolean, nan: number): Collector {
  const values = new Float64Array(length);
  const add = (vector: Vector, from: number, count: number): void => {
    if (booleans) values.set(duckdb.vector_get_data(vector, count), from);
    else new Uint8Array(values.buffer).set(duckdb.vector_get_data(vector, 8 * count), 8 * from);
    const validity = validityOf(vector, count);
    for (let i = 0; i < count; i++) {
      if (!isValid(validity, i)) values[from + i] = Number.NaN;
      else if (Number.isNaN(values[from + i])) values[from + i] = nan;
    }
  };
  return { add, cells: () => ({ kind: 'number', values }) };
}

function textCollector(length: number): Collector {
  const out = new ByteWriter(8 * length);
  const edges = new Int32Array(length + 1);
  const literal = new Uint8Array(length);
  const add = (vector: Vector, from: number, count: number): void => {
    const strings = new Uint8Array(duckdb.vector_get_data(vector, STRING_BYTES * count));
    const words = new Uint32Array(strings.buffer);
    const validity = validityOf(vector, count);
    for (let i = 0, at = 0; i < count; i++, at += STRING_BYTES) {
      const size = words[at / 4];
      if (!isValid(validity, i)) literal[from + i] = 1;
      else if (size <= INLINE_BYTES) out.span(strings, at + 4, at + 4 + size);
      else out.span(duckdb.get_data_from_pointer(strings.buffer, at + 8, size));
      edges[from + i + 1] = out.size;
    }
  };
  const spans = { starts: edges.subarray(0, length), ends: edges.subarray(1), literal };
  return { add, cells: () => ({ kind: 'text', bytes: out.written(), ...spans }) };
}

/**
 * Runs a query whose columns are DOUBLE, BOOLEAN (read as 0 and 1) or VARCHAR, and copies them out by whole vectors.
 * NULL becomes NaN, so `nan` says what a NaN becomes.
 */
export async function download(connection: Connection, sql: string, nan = Number.NaN): Promise<Cells[]> {
  const result = await duckdb.query(connection, sql);
  const chunks: duckdb.DataChunk[] = [];
  for (let index = 0, count = duckdb.result_chunk_count(result); index < count; index++) {
    chunks.push(duckdb.result_get_chunk(result, index));
  }
  const length = chunks.reduce((sum, chunk) => sum + duckdb.data_chunk_get_size(chunk), 0);
  return Array.from({ length: duckdb.column_count(result) }, (_, index) => {
    const type = duckdb.column_type(result, index);
    const { BOOLEAN, DOUBLE, VARCHAR } = duckdb.Type;
    if (![BOOLEAN, DOUBLE, VARCHAR].includes(type))
      throw new Error(`Cannot copy a ${duckdb.Type[type]} out of DuckDB.`);
    const collector = type === VARCHAR ? textCollector(length) : numberCollector(length, type === BOOLEAN, nan);
    let from = 0;
    for (const chunk of chunks) {
      const count = duckdb.data_chunk_get_size(chunk);
      collector.add(duckdb.data_chunk_get_vector(chunk, index), from, count);
      from += count;
    }
    return collector.cells();
  });
}

/** The columns of a small result that is all text. */
export async function downloadStrings(connection: Connection, sql: string): Promise<string[][]> {
  const columns = (await download(connection, sql)) as TextCells[];
  return columns.map((cells) => Array.from(cells.starts, (_, row) => textAt(cells, row)));
}
