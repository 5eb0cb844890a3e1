import type { FileHandle } from 'node:fs/promises';
import {
  CompressionType,
  compressionRegistry,
  DataType,
  type Field,
  Precision,
  type RecordBatch,
  RecordBatchReader,
  util,
  type Vector,
} from 'apache-arrow';
import { decompress as unpackZstd } from 'fzstd';
import lz4 from 'lz4js';
import { messageOf } from '../../core/errors.ts';
import { collect, readRange, streamRange } from '../bytes.ts';
import type { ByteSource } from '../contract.ts';
import { formatBytes, limits, tooLarge } from '../limits.ts';
import { timestampText } from '../values/timestamps.ts';
import { typedText } from './csv-record.ts';
import { damaged } from './recognise.ts';
import { INSTANTS, NESTED_TEXT } from './stored-types.ts';
import type { TextStream } from './text.ts';

// Feather files are compressed by default. A copy starts at offset 0, which typed arrays need.
compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: (bytes) => Uint8Array.from(lz4.decompress(bytes)) });
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => unpackZstd(bytes).slice() });

const valueType = (type: DataType): DataType => (DataType.isDictionary(type) ? type.dictionary : type);

function sqlTypeOf(field: Field): string {
  const type = valueType(field.type);
  if (DataType.isInt(type)) return type.isSigned || type.bitWidth < 64 ? 'BIGINT' : 'UBIGINT';
  if (DataType.isFloat(type)) return 'DOUBLE';
  if (DataType.isBool(type)) return 'BOOLEAN';
  if (DataType.isTimestamp(type)) return type.timezone ? INSTANTS : 'TIMESTAMP';
  if (DataType.isDate(type)) return 'DATE';
  return type.children?.length ? NESTED_TEXT : 'VARCHAR';
}

const zoneOf = ({ type }: Field): string | null => (DataType.isTimestamp(type) && type.timezone) || null;

/** Parquet has no zones, but a file written through Arrow carries Arrow's schema. One we cannot read gives none. */
export function zonesInSchema(schema: Uint8Array): (string | null)[] {
  try {
    return RecordBatchReader.from(schema).open().schema.fields.map(zoneOf);
  } catch {
    return [];
  }
}

/** The shortest decimal that is this 32-bit float. */
function floatText(value: number): string {
  for (let digits = 6; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

function decimalText(words: Uint32Array, scale: number): string {
  const unscaled = util.BN.new(words, true).toString();
  if (scale <= 0) return unscaled + '0'.repeat(-scale);
  const digits = unscaled.replace('-', '').padStart(scale + 1, '0');
  return `${unscaled.startsWith('-') ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

const plainInteger = (value: bigint): number | string =>
  Number.isSafeInteger(Number(value)) ? Number(value) : String(value);

function writerFor(field: Field): (value: unknown) => string {
  const type = valueType(field.type);
  if (DataType.isFloat(type) && type.precision === Precision.SINGLE) return (value) => floatText(value as number);
  if (DataType.isDecimal(type)) return (value) => decimalText(value as Uint32Array, type.scale);
  if (DataType.isTimestamp(type) || DataType.isDate(type))
    return (value) => typedText(timestampText(Math.floor(Number(value))));
  if (DataType.isTime(type))
    return (value) => typedText(timestampText(Number(value) / 1000 ** (type.unit - 1)).slice(11));
  return (value) => {
    if (typeof value === 'string') return typedText(value);
    if (value instanceof Uint8Array) return typedText(Buffer.from(value).toString());
    if (typeof value !== 'object') return String(value);
    return typedText(JSON.stringify(value, (_, inner) => (typeof inner === 'bigint' ? plainInteger(inner) : inner)));
  };
}

const ROWS_AT_ONCE = 4096;

function* csvOf(batch: RecordBatch, fields: Field[]): Generator<Buffer> {
  const length = batch.numRows;
  const columns = fields.map((_, index) => batch.getChildAt(index) as Vector);
  const writers = fields.map(writerFor);
  for (let from = 0; from < length; from += ROWS_AT_ONCE) {
    let text = '';
    for (let row = from; row < Math.min(length, from + ROWS_AT_ONCE); row++) {
      for (let index = 0; index < columns.length; index++) {
        const value = columns[index].get(row);
        text += `${value === null ? '' : writers[index](value)},`;
      }
      // A mark past the last column keeps a row of nulls from being a blank line.
      text += '.\n';
    }
    yield Buffer.from(text);
  }
}

const FILE_SIGNATURE = 'ARROW1';

/** As much of Node's FileHandle as the library uses. The schema of a file is in its footer. */
function handleFor(source: ByteSource, read: (start: number, end: number) => AsyncIterable<Uint8Array>): FileHandle {
  const handle = {
    fd: 0,
    stat: async () => ({ size: source.size }),
    close: async () => {},
    async read(buffer: Uint8Array, offset: number, length: number, position: number) {
      if (position < 0 || position >= source.size) throw new RangeError('it points past its own end');
      const bytes = await collect(read(position, Math.min(position + length, source.size)));
      buffer.set(bytes, offset);
      return { buffer, bytesRead: bytes.length };
    },
  };
  return handle as unknown as FileHandle;
}

export async function arrowAsText(source: ByteSource): Promise<TextStream> {
  const { name, size } = source;
  const signatureAt = async (start: number): Promise<boolean> =>
    String(await readRange(source, start, Math.min(size, start + FILE_SIGNATURE.length))) === FILE_SIGNATURE;
  const isFile = await signatureAt(0);
  if (isFile && !(await signatureAt(size - FILE_SIGNATURE.length))) throw damaged(name, 'Arrow', 'it has no footer');

  // The library would take a fault of ours for the end of the data, or for a fault in it.
  let ownFault: unknown;
  let batchBytes = 0;
  async function* read(start: number, end: number): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of streamRange(source, start, end)) {
        batchBytes += chunk.length;
        if (batchBytes > limits.arrowBatchBytes) {
          throw tooLarge(
            name,
            `has a batch of more than ${formatBytes(limits.arrowBatchBytes)}`,
            'Write it in smaller batches.',
          );
        }
        yield chunk;
      }
    } catch (error) {
      ownFault = error;
      throw error;
    }
  }
  const blame = (error: unknown): unknown => ownFault ?? damaged(name, 'Arrow', messageOf(error));
  const open = async () =>
    (await (isFile ? RecordBatchReader.from(handleFor(source, read)) : RecordBatchReader.from(read(0, size)))).open();
  const reader = await open().catch((error) => Promise.reject(blame(error)));
  if (!reader.schema) throw blame('it has no schema');
  const { fields } = reader.schema;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      for await (const batch of reader) {
        batchBytes = 0;
        yield* csvOf(batch, fields);
      }
    } catch (error) {
      throw blame(error);
    }
    if (ownFault) throw ownFault;
  }
  const typed = { names: fields.map((field) => field.name), types: fields.map(sqlTypeOf), zones: fields.map(zoneOf) };
  return { chunks: chunks(), verbatim: false, typed, warnings: [] };
}
