import duckdb, { type Connection, type Vector } from '@duckdb/node-bindings';
import type { CategoryColumn, Codes, Column } from '../../core/table.ts';
import { cellsOf, type TextCells } from '../values/cells.ts';

const CHUNK = 2048;
const WORD = 2 ** 32;
/** DuckDB holds a string in 16 bytes: its length, then up to 12 bytes of text or else a pointer. */
export const STRING_BYTES = 16;
export const INLINE_BYTES = 12;

/** A column on its way into DuckDB. */
export interface Upload {
  type: 'DOUBLE' | 'TIMESTAMP' | 'BOOLEAN' | 'VARCHAR';
  /** Absent if no row is null. */
  isNull?(row: number): boolean;
  fill(vector: Vector, from: number, count: number): void;
}

function copyIn(vector: Vector, values: ArrayBufferView): void {
  duckdb.copy_data_to_vector(vector, 0, values.buffer as ArrayBuffer, values.byteOffset, values.byteLength);
}

export function uploadNumbers(values: Float64Array): Upload {
  return {
    type: 'DOUBLE',
    isNull: values.includes(Number.NaN) ? (row) => Number.isNaN(values[row]) : undefined,
    fill: (vector, from, count) => copyIn(vector, values.subarray(from, from + count)),
  };
}

function uploadTimestamps(values: Float64Array): Upload {
  const fill = (vector: Vector, from: number, count: number): void => {
    // Microseconds can pass 2^53, so each half of the 64 bits is multiplied by itself.
    const halves = new Int32Array(2 * count);
    for (let i = 0; i < count; i++) {
      const milliseconds = Math.round(values[from + i]);
      const high = Math.floor(milliseconds / WORD);
      const low = (milliseconds - high * WORD) * 1000;
      halves[2 * i] = low;
      halves[2 * i + 1] = high * 1000 + Math.floor(low / WORD);
    }
    copyIn(vector, halves);
  };
  return { ...uploadNumbers(values), type: 'TIMESTAMP', fill };
}

function uploadBooleans({ codes, levels }: CategoryColumn): Upload {
  const truth = levels.indexOf('true');
  const fill = (vector: Vector, from: number, count: number): void => {
    const flags = new Uint8Array(count);
    for (let i = 0; i < count; i++) flags[i] = codes[from + i] === truth ? 1 : 0;
    copyIn(vector, flags);
  };
  return { type: 'BOOLEAN', isNull: (row) => codes[row] < 0, fill };
}

/** The cells that `picks` names, with null for -1 and for an empty cell. */
export function uploadText({ bytes, starts, ends }: TextCells, picks: Codes | Uint32Array): Upload {
  const sizeAt = (row: number): number => (picks[row] < 0 ? 0 : ends[picks[row]] - starts[picks[row]]);
  const fill = (vector: Vector, from: number, count: number): void => {
    const strings = new Uint8Array(count * STRING_BYTES);
    for (let i = 0; i < count; i++) {
      const size = sizeAt(from + i);
      if (size === 0 || size > INLINE_BYTES) continue;
      strings[i * STRING_BYTES] = size;
      for (let j = 0, start = starts[picks[from + i]]; j < size; j++)
        strings[i * STRING_BYTES + 4 + j] = bytes[start + j];
    }
    copyIn(vector, strings);
    for (let i = 0; i < count; i++) {
      if (sizeAt(from + i) <= INLINE_BYTES) continue;
      const pick = picks[from + i];
      duckdb.vector_assign_string_element_len(vector, i, bytes.subarray(starts[pick], ends[pick]));
    }
  };
  return { type: 'VARCHAR', isNull: (row) => sizeAt(row) === 0, fill };
}

/** Levels that all lie inline are laid out once, and a row copies its level's four words. */
function uploadShortLevels(cells: TextCells, codes: Codes): Upload {
  const { bytes, starts, ends } = cells;
  const strings = new Uint8Array((ends.length + 1) * STRING_BYTES);
  for (let code = 0, at = STRING_BYTES; code < ends.length; code++, at += STRING_BYTES) {
    strings[at] = ends[code] - starts[code];
    strings.set(bytes.subarray(starts[code], ends[code]), at + 4);
  }
  const words = new Int32Array(strings.buffer);
  const chunk = new Int32Array(4 * CHUNK);
  const fill = (vector: Vector, from: number, count: number): void => {
    copyWords(words, codes.subarray(from, from + count), chunk);
    copyIn(vector, chunk.subarray(0, 4 * count));
  };
  return { type: 'VARCHAR', isNull: codes.includes(-1) ? (row) => codes[row] < 0 : undefined, fill };
}

function copyWords(words: Int32Array, codes: Codes, chunk: Int32Array): void {
  for (let i = 0; i < codes.length; i++) {
    const at = 4 * (codes[i] + 1);
    for (let k = 0; k < 4; k++) chunk[4 * i + k] = words[at + k];
  }
}

export function uploadColumn(column: Column, asBoolean: boolean): Upload {
  if (column.kind !== 'category') return (column.kind === 'number' ? uploadNumbers : uploadTimestamps)(column.values);
  if (asBoolean) return uploadBooleans(column);
  const cells = cellsOf(column.levels);
  const isShort = (end: number, code: number): boolean =>
    end > cells.starts[code] && end - cells.starts[code] <= INLINE_BYTES;
  return (cells.ends.every(isShort) ? uploadShortLevels : uploadText)(cells, column.codes);
}

function markNulls(vector: Vector, { isNull }: Upload, from: number, count: number): void {
  if (!isNull) return;
  let validity: Uint8Array<ArrayBuffer> | undefined;
  for (let i = 0; i < count; i++) {
    if (!isNull(from + i)) continue;
    validity ??= new Uint8Array(CHUNK / 8).fill(255);
    validity[i >> 3] &= ~(1 << (i & 7));
  }
  if (!validity) return;
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.length);
}

/** Makes the temporary table `name` from whole vectors, with the columns in the order given. */
export async function uploadTable(
  connection: Connection,
  name: string,
  columns: Map<string, Upload>,
  length: number,
): Promise<void> {
  const definitions = [...columns].map(([id, { type }]) => `${id} ${type}`);
  await duckdb.query(connection, `CREATE TEMP TABLE ${name} (${definitions.join(', ')})`);
  const uploads = [...columns.values()];
  const appender = duckdb.appender_create_ext(connection, 'temp', 'main', name);
  try {
    const chunk = duckdb.create_data_chunk(uploads.map(({ type }) => duckdb.create_logical_type(duckdb.Type[type])));
    for (let from = 0; from < length; from += CHUNK) {
      const count = Math.min(CHUNK, length - from);
      duckdb.data_chunk_reset(chunk);
      uploads.forEach((upload, index) => {
        const vector = duckdb.data_chunk_get_vector(chunk, index);
        upload.fill(vector, from, count);
        markNulls(vector, upload, from, count);
      });
      duckdb.data_chunk_set_size(chunk, count);
      duckdb.append_data_chunk(appender, chunk);
    }
  } finally {
    duckdb.appender_close_sync(appender);
  }
}
