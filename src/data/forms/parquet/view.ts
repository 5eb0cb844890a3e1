// A Parquet file as its Delta table sees it.
import { InputError } from '../../../core/errors.ts';
import type { ByteSource, Fault, Faults, Nesting, TableColumn, TableView } from '../../contract.ts';
import { quoteText } from '../../sql/engine.ts';
import type { CountedPiece, Outline } from '../outline.ts';
import { isNestedType, NESTED_TEXT } from '../stored-types.ts';

interface StoredColumns {
  names: string[];
  types: string[];
  ids: (number | undefined)[];
}

function positionOf(stored: string | number, { names, ids }: StoredColumns): number {
  if (typeof stored === 'number') return ids.indexOf(stored);
  const exact = names.indexOf(stored);
  return exact >= 0 ? exact : names.findIndex((name) => name.toLowerCase() === stored.toLowerCase());
}

/** SQL for a JSON value with the table's names for its fields. */
function renamed(json: string, nesting: Nesting | undefined, depth = 0): string {
  if (!nesting) return json;
  const each = (path: string, inner: Nesting): string =>
    `list_transform(json_extract(${json}, '${path}'), lambda v${depth}: ${renamed(`v${depth}`, inner, depth + 1)})`;
  const ifPresent = (value: string): string => `CASE WHEN json_type(${json}) <> 'NULL' THEN ${value} END`;
  if ('items' in nesting) return ifPresent(`to_json(${each('$[*]', nesting.items)})`);
  if ('values' in nesting) return ifPresent(`to_json(map(json_keys(${json}), ${each('$.*', nesting.values)}))`);
  const pairs = nesting.fields.map((field) => {
    const pointer = quoteText(`/${field.stored.replaceAll('~', '~0').replaceAll('/', '~1')}`);
    return `${quoteText(field.name)}, ${renamed(`json_extract(${json}, ${pointer})`, field.nesting, depth)}`;
  });
  return ifPresent(`json_object(${pairs.join(', ')})`);
}

/** Nested values become JSON, since the files of one table may hold different fields in them. */
function selectionOf({ type, stored, constant, nesting }: TableColumn, file: StoredColumns): string {
  const position = constant === undefined ? positionOf(stored, file) : -1;
  const column = `file.c${position}`;
  if (isNestedType(type))
    return position < 0 ? 'NULL::VARCHAR' : `(${renamed(`to_json(${column})`, nesting)})::VARCHAR`;
  if (position < 0) return `CAST(${typeof constant === 'string' ? quoteText(constant) : 'NULL'} AS ${type})`;
  if (file.types[position] === type) return column;
  // By way of text, a float of 0.1 is still 0.1 as a double.
  return `CAST(${column}${file.types[position] === 'FLOAT' ? '::VARCHAR' : ''} AS ${type})`;
}

export function viewOutline(
  file: string,
  { columns }: TableView,
  stored: StoredColumns,
): Pick<Outline, 'syntax' | 'names' | 'types'> {
  if (columns.some((column) => typeof column.stored === 'number') && stored.ids.every((id) => id === undefined)) {
    throw new InputError(`"${file}" has no field ids, by which its table finds its columns. Rewrite the table.`);
  }
  const view = { storedColumns: stored.names.length, selections: columns.map((column) => selectionOf(column, stored)) };
  return {
    syntax: { form: 'parquet', view },
    names: columns.map(({ name }) => name),
    types: columns.map(({ type }) => (isNestedType(type) ? NESTED_TEXT : type)),
  };
}

/** Marks a row that the table has deleted. All that passes over broken rows passes over it, but it is no reject. */
export const DELETED: Fault = { kind: 'not-data', cause: 'the row is deleted', reason: 'the row is deleted' };

const deletions = new WeakMap<TableView, Uint32Array>();

export async function markDeleted({ view }: ByteSource, { firstRow, rows }: CountedPiece): Promise<Faults> {
  const faults: Faults = new Map();
  if (!view?.deletedRows) return faults;
  const positions = deletions.get(view) ?? (await view.deletedRows());
  deletions.set(view, positions);
  for (const position of positions) {
    const row = position + 1 - firstRow;
    if (row >= 0 && row < rows) faults.set(row, DELETED);
  }
  return faults;
}
