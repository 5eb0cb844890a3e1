// Arrow's columns as cells. Numbers and times become text only if text is asked for.
import { type Data, DataType, Precision, util, Vector } from 'apache-arrow';
import { ByteWriter } from '../../bytes.ts';
import { type Cells, cellsOf, type TextCells } from '../../values/cells.ts';
import { jsonText } from '../../values/json.ts';
import { numberSpans } from '../../values/number-text.ts';
import { isPastSafe } from '../../values/seen.ts';
import { timestampText } from '../../values/timestamps.ts';
import type { Wanted } from '../outline.ts';
import { valueType } from './types.ts';

/** Plain data, so that it can pass through the scratch space. */
export type ArrowColumn = TextCells | { kind: 'number' | 'timestamp'; values: Float64Array; isNull: Uint8Array };

/** The shortest decimal that is this 32-bit float. */
function shortFloat(value: number): number {
  for (let digits = 6; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

function decimalText(words: Uint32Array, scale: number): string {
  const unscaled = util.BN.new(words, true).toString();
  if (scale <= 0) return unscaled + '0'.repeat(-scale);
  const digits = unscaled.replace('-', '').padStart(scale + 1, '0');
  return `${unscaled.startsWith('-') ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Undefined if a double cannot hold one of the numbers. */
function numbersOf(chunks: Data[], length: number, type: DataType): ArrowColumn | undefined {
  const isTime = DataType.isTimestamp(type) || DataType.isDate(type);
  const isFloat = DataType.isFloat(type);
  const values = new Float64Array(length);
  const isNull = new Uint8Array(length);
  let row = 0;
  for (const chunk of chunks) {
    const vector = new Vector([chunk]);
    const isRaw = chunk.type === type && !isTime && !(isFloat && type.precision === Precision.HALF);
    const hasNulls = chunk.nullCount > 0;
    for (let index = 0; index < chunk.length; index++, row++) {
      const value = isRaw && !(hasNulls && !chunk.getValid(index)) ? chunk.values[index] : vector.get(index);
      isNull[row] = value === null ? 1 : 0;
      values[row] = value === null ? Number.NaN : Number(value);
      if (typeof value === 'bigint' && DataType.isInt(type) && isPastSafe(values[row])) return undefined;
    }
  }
  if (isTime) return { kind: 'timestamp', values: values.map(Math.floor), isNull };
  return {
    kind: 'number',
    values: isFloat && type.precision === Precision.SINGLE ? values.map(shortFloat) : values,
    isNull,
  };
}

/** Strings are copied as bytes, from the column itself or from its dictionary. */
function stringsOf(chunks: Data[], length: number): TextCells {
  const out = new ByteWriter(8 * length);
  const edges = new Int32Array(length + 1);
  const literal = new Uint8Array(length);
  let row = 0;
  for (const chunk of chunks) {
    const strings = chunk.dictionary?.data[0] ?? chunk;
    for (let index = 0; index < chunk.length; index++) {
      const at = strings === chunk ? index : Number(chunk.values[index]);
      if (!chunk.getValid(index) || !strings.getValid(at)) literal[row] = 1;
      else out.span(strings.values, Number(strings.valueOffsets[at]), Number(strings.valueOffsets[at + 1]));
      edges[++row] = out.size;
    }
  }
  return { kind: 'text', bytes: out.written(), starts: edges.subarray(0, -1), ends: edges.subarray(1), literal };
}

function plainValue(value: unknown, type: DataType): unknown {
  if (value === null) return value;
  if (DataType.isDecimal(type)) return decimalText(value as Uint32Array, type.scale);
  if (DataType.isTime(type)) return timestampText(Number(value) / 1000 ** (type.unit - 1)).slice(11);
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  return typeof value === 'object' ? jsonText(value) : value;
}

export function arrowColumn(chunks: Data[], length: number, stored: DataType): ArrowColumn {
  const type = valueType(chunks[0]?.type ?? stored);
  const isNumber = [DataType.isInt, DataType.isFloat, DataType.isTimestamp, DataType.isDate, DataType.isDuration];
  const numbers = isNumber.some((is) => is(type)) && numbersOf(chunks, length, type);
  if (numbers) return numbers;
  const isString = DataType.isUtf8(type) || DataType.isLargeUtf8(type);
  if (isString && chunks.every(({ dictionary }) => !dictionary || dictionary.data.length === 1))
    return stringsOf(chunks, length);
  const cells = cellsOf(chunks.flatMap((chunk) => Array.from(new Vector([chunk]), (value) => plainValue(value, type))));
  if (DataType.isDecimal(type)) cells.literal?.fill(1);
  return cells;
}

export function arrowCells(column: ArrowColumn, wanted: Wanted['type']): Cells {
  if (column.kind === 'text') return column;
  const { kind, values, isNull } = column;
  if (kind === wanted) return { kind, values: values.slice() };
  if (kind === 'number' && values.every((value, row) => isNull[row] === 1 || Number.isFinite(value))) {
    return { kind: 'text', ...numberSpans(values, ''), literal: new Uint8Array(values.length).fill(1) };
  }
  return cellsOf(
    Array.from(values, (value, row) => (isNull[row] ? null : kind === 'timestamp' ? timestampText(value) : value)),
  );
}
