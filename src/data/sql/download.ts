import duckdb, { type Connection, type DataChunk, type Result, type Vector } from '@duckdb/node-bindings';
import { sum } from '../../core/numbers.ts';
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

// DuckDB hands over a long string only as a pointer. Its own client copies and decodes each by itself, which takes
// about four times as long as copying neighbours together.
/** Long strings this close together are copied out in one call. The gap is less than a page, so it can be read. */
const GAP_BYTES = 64;

/** Where a long string of a vector starts. Addresses fit a double. */
const addressOf = (words: Uint32Array, i: number): number => words[4 * i + 2] + words[4 * i + 3] * 2 ** 32;

/** The memory from the long string `first` to the end of the last one that follows on from it. */
function runFrom(words: Uint32Array<ArrayBuffer>, validity: Uint8Array | null, first: number): Uint8Array {
  const start = addressOf(words, first);
  let end = start;
  for (let i = first; i < words.length / 4; i++) {
    if (!isValid(validity, i) || words[4 * i] <= INLINE_BYTES) continue;
    const address = addressOf(words, i);
    if (address < start || address > end + GAP_BYTES) break;
    end = Math.max(end, address + words[4 * i]);
  }
  return duckdb.get_data_from_pointer(words.buffer, STRING_BYTES * first + 8, end - start);
}

function textCollector(length: number): Collector {
  const out = new ByteWriter(4 * length);
  const edges = new Int32Array(length + 1);
  const literal = new Uint8Array(length);
  const add = (vector: Vector, from: number, count: number): void => {
    const strings = new Uint8Array(duckdb.vector_get_data(vector, STRING_BYTES * count));
    const words = new Uint32Array(strings.buffer);
    const validity = validityOf(vector, count);
    let run: Uint8Array = strings.subarray(0, 0);
    let runStart = 0;
    for (let i = 0, at = 0; i < count; i++, at += STRING_BYTES) {
      const size = words[4 * i];
      if (!isValid(validity, i)) literal[from + i] = 1;
      else if (size <= INLINE_BYTES) out.span(strings, at + 4, at + 4 + size);
      else {
        const address = addressOf(words, i);
        if (address < runStart || address + size > runStart + run.length) {
          run = runFrom(words, validity, i);
          runStart = address;
        }
        const offset = (address - runStart) | 0;
        out.span(run, offset, offset + size);
      }
      edges[from + i + 1] = out.size;
    }
  };
  const spans = { starts: edges.subarray(0, length), ends: edges.subarray(1), literal };
  return { add, cells: () => ({ kind: 'text', bytes: out.written(), ...spans }) };
}

function collectorFor(type: duckdb.Type, length: number, nan: number): Collector {
  const { BOOLEAN, DOUBLE, VARCHAR } = duckdb.Type;
  if (type === VARCHAR) return textCollector(length);
  if (type === DOUBLE || type === BOOLEAN) return numberCollector(length, type === BOOLEAN, nan);
  throw new Error(`Cannot copy a ${duckdb.Type[type]} out of DuckDB.`);
}

type Chunks = Iterable<DataChunk> | AsyncIterable<DataChunk>;

/** Undefined unless the chunks hold just `length` rows. */
async function copyOut(result: Result, chunks: Chunks, length: number, nan: number): Promise<Cells[] | undefined> {
  const collectors = Array.from({ length: duckdb.column_count(result) }, (_, index) =>
    collectorFor(duckdb.column_type(result, index), length, nan),
  );
  let from = 0;
  for await (const chunk of chunks) {
    const count = duckdb.data_chunk_get_size(chunk);
    if (from + count > length) return undefined;
    for (const [index, { add }] of collectors.entries()) add(duckdb.data_chunk_get_vector(chunk, index), from, count);
    duckdb.data_chunk_reset(chunk);
    from += count;
  }
  return from === length ? collectors.map(({ cells }) => cells()) : undefined;
}

async function* streamed(result: Result): AsyncGenerator<DataChunk> {
  for (;;) {
    const chunk = await duckdb.fetch_chunk(result);
    if (!chunk || duckdb.data_chunk_get_size(chunk) === 0) return;
    yield chunk;
  }
}

/** From this many rows, it pays to stream a result rather than hold it whole. */
const STREAM_ROWS = 20_000;

export interface DownloadOptions {
  /** How many rows to expect. */
  rows?: number;
  /** What a NaN becomes, since NULL becomes NaN. */
  nan?: number;
}

/** Runs a query whose columns are DOUBLE, BOOLEAN (read as 0 and 1) or VARCHAR, and copies them out by vectors. */
export async function download(
  connection: Connection,
  sql: string,
  { rows = 0, nan = Number.NaN }: DownloadOptions = {},
): Promise<Cells[]> {
  if (rows >= STREAM_ROWS) {
    const statement = await duckdb.prepare(connection, sql);
    try {
      const stream = await duckdb.execute_prepared_streaming(statement);
      const columns = await copyOut(stream, streamed(stream), rows, nan);
      // A stream that fails just ends early. Running the query whole brings out the error.
      if (columns) return columns;
    } finally {
      duckdb.destroy_prepare_sync(statement);
    }
  }
  const result = await duckdb.query(connection, sql);
  const chunks = Array.from({ length: duckdb.result_chunk_count(result) }, (_, index) =>
    duckdb.result_get_chunk(result, index),
  );
  const length = sum(chunks, (chunk) => duckdb.data_chunk_get_size(chunk));
  return (await copyOut(result, chunks, length, nan)) as Cells[];
}

/** The columns of a small result that is all text. */
export async function downloadStrings(connection: Connection, sql: string): Promise<string[][]> {
  const columns = (await download(connection, sql)) as TextCells[];
  return columns.map((cells) => Array.from(cells.starts, (_, row) => textAt(cells, row)));
}
