import { DataType, type Field, RecordBatchReader } from 'apache-arrow';
import type { Outline } from '../outline.ts';
import { INSTANTS, NESTED_TEXT } from '../stored-types.ts';

export const valueType = (type: DataType): DataType => (DataType.isDictionary(type) ? type.dictionary : type);

export function sqlTypeOf(field: Field): string {
  const type = valueType(field.type);
  if (DataType.isInt(type)) return type.isSigned || type.bitWidth < 64 ? 'BIGINT' : 'UBIGINT';
  if (DataType.isFloat(type)) return 'DOUBLE';
  if (DataType.isBool(type)) return 'BOOLEAN';
  if (DataType.isTimestamp(type)) return type.timezone ? INSTANTS : 'TIMESTAMP';
  if (DataType.isDate(type)) return 'DATE';
  return type.children?.length ? NESTED_TEXT : 'VARCHAR';
}

export function timesOf(fields: Field[]): Pick<Outline, 'zones' | 'ticks'> {
  const types = fields.map(({ type }) => valueType(type));
  return {
    zones: types.map((type) => (DataType.isTimestamp(type) && type.timezone) || null),
    ticks: types.map((type) => (DataType.isDuration(type) ? 1000 ** type.unit : null)),
  };
}

/** Parquet has neither zones nor durations, but a file written through Arrow carries Arrow's schema. */
export function timesInSchema(schema: Uint8Array): Pick<Outline, 'zones' | 'ticks'> {
  try {
    return timesOf(RecordBatchReader.from(schema).open().schema.fields);
  } catch {
    return {};
  }
}
