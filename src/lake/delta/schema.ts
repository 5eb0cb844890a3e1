// A Delta table's protocol and schema, as the columns that its files are read through.
import { z } from 'zod';
import { InputError } from '../../core/errors.ts';
import { listOf } from '../../core/text.ts';
import type { Nesting, TableColumn } from '../../data/contract.ts';
import type { AddFile, Metadata, Protocol } from './actions.ts';

const NEWEST_READER_VERSION = 3;

/** The variant features ask nothing of a reader until a column has that type, and such a column is refused. */
const readerFeatures = new Set([
  'columnMapping',
  'deletionVectors',
  'timestampNtz',
  'typeWidening',
  'typeWidening-preview',
  'v2Checkpoint',
  'vacuumProtocolCheck',
  'variantShredding',
  'variantShredding-preview',
  'variantType',
  'variantType-preview',
]);

const duckTypes = new Map([
  ['string', 'VARCHAR'],
  ['long', 'BIGINT'],
  ['integer', 'INTEGER'],
  ['short', 'SMALLINT'],
  ['byte', 'TINYINT'],
  ['float', 'FLOAT'],
  ['double', 'DOUBLE'],
  ['decimal', 'DECIMAL(10,0)'],
  ['boolean', 'BOOLEAN'],
  ['binary', 'BLOB'],
  ['date', 'DATE'],
  ['timestamp', 'TIMESTAMP WITH TIME ZONE'],
  ['timestamp_ntz', 'TIMESTAMP'],
  ['struct', 'STRUCT'],
  ['udt', 'STRUCT'],
  ['map', 'MAP'],
  ['array', 'LIST[]'],
]);

const typeChange = z.object({ fromType: z.string(), toType: z.string() });
const fieldMetadata = z.object({
  'delta.columnMapping.id': z.number().int().optional(),
  'delta.columnMapping.physicalName': z.string().optional(),
  'delta.typeChanges': z.array(typeChange).optional(),
});

type DataType = string | { type: string; fields?: Field[]; elementType?: DataType; valueType?: DataType };

interface Field {
  name: string;
  type: DataType;
  metadata?: z.infer<typeof fieldMetadata> | null;
}

const dataType: z.ZodType<DataType> = z.lazy(() =>
  z.union([
    z.string(),
    z.object({
      type: z.string(),
      fields: z.array(fieldSchema).optional(),
      elementType: dataType.optional(),
      valueType: dataType.optional(),
    }),
  ]),
);
const fieldSchema: z.ZodType<Field> = z.object({ name: z.string(), type: dataType, metadata: fieldMetadata.nullish() });

export interface TableSchema {
  columns: TableColumn[];
  partitionColumns: number[];
  partitionOf(file: AddFile): (string | null)[];
}

function lacking(table: string, what: string): InputError {
  return new InputError(
    `The Delta table ${table} ${what}, which Fanfold cannot read. Write its rows to a table without that.`,
  );
}

export function checkProtocol(table: string, { minReaderVersion, readerFeatures: needed }: Protocol): void {
  if (minReaderVersion > NEWEST_READER_VERSION) throw lacking(table, `needs reader version ${minReaderVersion}`);
  const unknown = (needed ?? []).filter((feature) => !readerFeatures.has(feature));
  if (unknown.length > 0) throw lacking(table, `needs the reader feature ${listOf(unknown, unknown.length)}`);
}

function decimalOf(type: string): { precision: number; scale: number } | undefined {
  const match = /^decimal\((\d+), ?(\d+)\)$/.exec(type);
  return match ? { precision: Number(match[1]), scale: Number(match[2]) } : undefined;
}

const integers = ['byte', 'short', 'integer', 'long'];

/** The changes that the protocol allows, none of which loses anything. */
function isWidening({ fromType: from, toType: to }: z.infer<typeof typeChange>): boolean {
  const rank = integers.indexOf(from);
  const narrow = rank < 0 ? decimalOf(from) : { precision: from === 'long' ? 20 : 10, scale: 0 };
  const wide = decimalOf(to);
  if (narrow && wide)
    return wide.scale >= narrow.scale && wide.precision - wide.scale >= narrow.precision - narrow.scale;
  if (rank >= 0) return integers.indexOf(to) > rank || (to === 'double' && from !== 'long');
  return (from === 'float' && to === 'double') || (from === 'date' && to === 'timestamp_ntz');
}

function duckTypeOf(table: string, { name, type: whole, metadata }: Field): string {
  const type = typeof whole === 'string' ? whole : whole.type;
  const change = metadata?.['delta.typeChanges']?.find((candidate) => !isWidening(candidate));
  if (change) throw lacking(table, `has a typeWidening of "${name}" from ${change.fromType} to ${change.toType}`);
  const decimal = decimalOf(type);
  if (decimal) return `DECIMAL(${decimal.precision},${decimal.scale})`;
  const known = duckTypes.get(type.replace(/^(var)?char\(\d+\)$/, 'string'));
  if (known) return known;
  throw lacking(table, `has a column "${name}" of the type ${type === 'variant' ? 'variant (variantType)' : type}`);
}

function nestingOf(type: DataType | undefined): Nesting | undefined {
  if (typeof type !== 'object') return undefined;
  const [items, values] = [nestingOf(type.elementType), nestingOf(type.valueType)];
  const fields = type.fields?.map(({ name, type: own, metadata }) => ({
    name,
    stored: metadata?.['delta.columnMapping.physicalName'] ?? name,
    nesting: nestingOf(own),
  }));
  return (fields && { fields }) ?? (items && { items }) ?? (values && { values });
}

function mappingMode(table: string, protocol: Protocol, { configuration }: Metadata): string {
  const supported = protocol.minReaderVersion === 2 || protocol.readerFeatures?.includes('columnMapping');
  const mode = String((supported && configuration?.['delta.columnMapping.mode']) || 'none').toLowerCase();
  if (['none', 'name', 'id'].includes(mode)) return mode;
  throw lacking(table, `has the columnMapping mode "${mode}"`);
}

function fieldsIn(schemaString: string): Field[] | undefined {
  try {
    return z.object({ fields: z.array(fieldSchema).min(1) }).parse(JSON.parse(schemaString)).fields;
  } catch {
    return undefined;
  }
}

/** `table` is its name in messages. */
export function schemaOf(
  table: string,
  protocol: Protocol,
  metadata: Metadata,
  damaged: (fault: string) => Error,
): TableSchema {
  const provider = metadata.format?.provider ?? 'parquet';
  if (provider.toLowerCase() !== 'parquet') throw lacking(table, `keeps its rows as "${provider}"`);
  const mode = mappingMode(table, protocol, metadata);
  // A column of the type void holds nothing, and Spark drops it too.
  const fields = fieldsIn(metadata.schemaString ?? '')?.filter(({ type }) => type !== 'void');
  if (!fields) throw damaged('its schema cannot be read');

  const partitionColumns = (metadata.partitionColumns ?? []).map((name) => {
    const position = fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
    if (position < 0) throw damaged(`its partition column "${name}" is not in its schema`);
    return position;
  });
  function mapped<Key extends 'id' | 'physicalName'>(field: Field, key: Key): string | number {
    const value = mode === 'none' ? field.name : field.metadata?.[`delta.columnMapping.${key}`];
    if (value === undefined) throw damaged(`its column "${field.name}" has no delta.columnMapping.${key}`);
    return value;
  }
  const columns = fields.map((field, position) => ({
    name: field.name,
    // The log gives a binary partition value as text already.
    type: field.type === 'binary' && partitionColumns.includes(position) ? 'VARCHAR' : duckTypeOf(table, field),
    stored: mapped(field, mode === 'id' ? 'id' : 'physicalName'),
    nesting: mode === 'none' ? undefined : nestingOf(field.type),
  }));
  const keys = partitionColumns.map((position) => String(mapped(fields[position], 'physicalName')).toLowerCase());

  function partitionOf({ partitionValues }: AddFile): (string | null)[] {
    const values = new Map(Object.entries(partitionValues ?? {}).map(([key, value]) => [key.toLowerCase(), value]));
    return keys.map((key) => values.get(key) || null);
  }
  return { columns, partitionColumns, partitionOf };
}
