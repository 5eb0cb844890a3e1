import {
  CompressionType,
  compressionRegistry,
  DataType,
  type Field,
  Precision,
  RecordBatchReader,
  util,
  type Vector,
} from 'apache-arrow';
import { decompress as unpackZstd } from 'fzstd';
import lz4 from 'lz4js';
import { InputError, messageOf } from '../../core/errors.ts';
import { Lookahead, streamRange } from '../bytes.ts';
import type { ByteSource } from '../contract.ts';
import { timestampText } from '../values/timestamps.ts';
import { damaged } from './recognise.ts';
import type { TextStream } from './text.ts';
import { typedText } from './typed-csv.ts';

// Feather files are compressed by default. A copy starts at offset 0, which typed arrays need.
compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: (bytes) => Uint8Array.from(lz4.decompress(bytes)) });
compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => unpackZstd(bytes).slice() });

const valueType = (type: DataType): DataType => (DataType.isDictionary(type) ? type.dictionary : type);

function sqlTypeOf(field: Field): string {
  const type = valueType(field.type);
  if (DataType.isInt(type)) return type.isSigned || type.bitWidth < 64 ? 'BIGINT' : 'UBIGINT';
  if (DataType.isFloat(type)) return 'DOUBLE';
  if (DataType.isBool(type)) return 'BOOLEAN';
  if (DataType.isTimestamp(type)) return type.timezone ? 'TIMESTAMP WITH TIME ZONE' : 'TIMESTAMP';
  if (DataType.isDate(type)) return 'DATE';
  return type.children?.length ? 'VARCHAR[]' : 'VARCHAR';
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

function writerFor(field: Field): (value: unknown) => string {
  const type = valueType(field.type);
  if (DataType.isFloat(type) && type.precision === Precision.SINGLE) return (value) => floatText(value as number);
  if (DataType.isDecimal(type)) return (value) => decimalText(value as Uint32Array, type.scale);
  if (DataType.isTimestamp(type) || DataType.isDate(type))
    return (value) => typedText(timestampText(Math.floor(Number(value))));
  return (value) => {
    if (typeof value === 'string') return typedText(value);
    if (value instanceof Uint8Array) return typedText(Buffer.from(value).toString());
    if (typeof value !== 'object') return String(value);
    return typedText(JSON.stringify(value, (_, inner) => (typeof inner === 'bigint' ? String(inner) : inner)));
  };
}

const ROWS_AT_ONCE = 4096;

function* csvOf(columns: Vector[], fields: Field[], length: number): Generator<Buffer> {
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

/** The file format is the stream format between a signature and an index, so both are read from front to back. */
export async function arrowAsText(source: ByteSource): Promise<TextStream> {
  let storageFault: unknown;
  async function* messages(): AsyncGenerator<Uint8Array> {
    try {
      const ahead = new Lookahead(streamRange(source, 0, source.size));
      await ahead.fill(72);
      if (ahead.bytes.toString('latin1', 0, 6) === 'ARROW1')
        ahead.drop(8 + ahead.bytes.subarray(8).findIndex((byte) => byte !== 0));
      yield* ahead.rest();
    } catch (error) {
      storageFault = error;
      throw error;
    }
  }
  const blame = (error: unknown): unknown =>
    storageFault ?? (error instanceof InputError ? error : damaged(source.name, 'Arrow', messageOf(error)));
  const open = async () => (await RecordBatchReader.from(messages())).open();
  const reader = await open().catch((error) => Promise.reject(blame(error)));
  if (!reader.schema) throw blame('it has no schema');
  const { fields } = reader.schema;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      for await (const batch of reader) {
        yield* csvOf(
          fields.map((_, index) => batch.getChildAt(index) as Vector),
          fields,
          batch.numRows,
        );
      }
    } catch (error) {
      throw blame(error);
    }
    if (storageFault) throw storageFault;
  }
  const typed = { names: fields.map(({ name }) => name), types: fields.map(sqlTypeOf) };
  return { chunks: chunks(), verbatim: false, typed, warnings: [] };
}
