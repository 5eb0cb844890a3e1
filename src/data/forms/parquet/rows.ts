import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sum } from '../../../core/numbers.ts';
import { collect, readRange, streamRange } from '../../bytes.ts';
import type { ByteSource, InputFile } from '../../contract.ts';
import { download } from '../../sql/download.ts';
import { complaintOf, isEngineFault, quoteText, withFileEngine } from '../../sql/engine.ts';
import type { Cells } from '../../values/cells.ts';
import type { CountedPiece, Outline, ParquetSyntax, RawRows, Wanted } from '../outline.ts';
import { damaged } from '../recognise.ts';
import { isNestedType, isNumericType, isTimeType, NESTED_TEXT } from '../stored-types.ts';
import { type Footer, footerBytes, MAGIC, moveGroup, type RowGroup, readFooter } from './footer.ts';
import { markDeleted } from './view.ts';

/** A Parquet file of only these row groups, whose entries it changes. */
export async function* excerpt(source: ByteSource, footer: Footer, groups: RowGroup[]): AsyncGenerator<Uint8Array> {
  yield MAGIC;
  const start = groups.reduce((least, group) => Math.min(least, group.start), source.size);
  yield* streamRange(
    source,
    start,
    groups.reduce((most, group) => Math.max(most, group.end), 0),
  );
  for (const group of groups) moveGroup(group, MAGIC.length - start);
  yield footerBytes(footer, groups);
}

/** Writes a file for DuckDB, and gives the SQL that reads it. */
export async function placeFile(folder: string, bytes: Bytes): Promise<string> {
  const path = join(folder, 'input.parquet');
  await writeFile(path, bytes);
  return `read_parquet(${quoteText(path)}, hive_partitioning = false)`;
}

/** Blames the file for what DuckDB cannot read in it. */
export async function orDamaged<T>(file: string, reading: Promise<T>): Promise<T> {
  try {
    return await reading;
  } catch (error) {
    throw isEngineFault(error)
      ? error
      : damaged(
          file,
          'Parquet',
          complaintOf(error).replace(/["']\S*input\.parquet["']/, () => `"${file}"`),
        );
  }
}

type Bytes = Uint8Array | AsyncIterable<Uint8Array>;

/** A file that holds the piece, and the clause that picks its rows if it holds others too. */
async function fetchPiece(
  { source, scratch }: InputFile,
  piece: CountedPiece,
): Promise<{ bytes: Uint8Array; range: string }> {
  if ('stored' in piece) return { bytes: await scratch.get(piece.stored), range: '' };
  if ('start' in piece) return { bytes: await readRange(source, piece.start, piece.end), range: '' };
  const footer = await readFooter(source);
  const groups = footer.groups.slice(piece.firstGroup, piece.endGroup);
  const isShared = sum(groups, ({ rows }) => rows) > piece.rows;
  const range = isShared ? `LIMIT ${piece.rows} OFFSET ${piece.skip}` : '';
  return { bytes: await collect(excerpt(source, footer, groups)), range };
}

function selection({ index, type: wanted }: Wanted, stored: string): string {
  const column = `c${index}`;
  // By way of text, a float is the number that a CSV export of it shows.
  if (wanted === 'number' && isNumericType(stored)) return `${column}${stored === 'FLOAT' ? '::VARCHAR' : ''}::DOUBLE`;
  if (wanted === 'timestamp' && isTimeType(stored)) return `floor(epoch_us(${column}::TIMESTAMP) / 1000)::DOUBLE`;
  if (stored === 'BLOB') return `coalesce(TRY(decode(${column})), ${column}::VARCHAR)`;
  return isNestedType(stored) && stored !== NESTED_TEXT ? `to_json(${column})::VARCHAR` : `${column}::VARCHAR`;
}

/** The piece is fetched when its cells are first asked for, and then kept. */
export async function loadParquet(file: InputFile, outline: Outline, piece: CountedPiece): Promise<RawRows> {
  const types = outline.types as string[];
  const { view } = outline.syntax as ParquetSyntax;
  let fetched: ReturnType<typeof fetchPiece> | undefined;
  const withSql: Required<RawRows>['withSql'] = async (work) => {
    fetched ??= fetchPiece(file, piece);
    const { bytes, range } = await fetched;
    const ids = Array.from({ length: view?.storedColumns ?? types.length }, (_, index) => `c${index}`);
    const list = view?.selections.map((sql, index) => `${sql} AS c${index}`).join(', ') ?? '*';
    return withFileEngine(async (connection, folder) => {
      const rows = `(SELECT ${list} FROM ${await placeFile(folder, bytes)} AS file(${ids.join(', ')}) ${range})`;
      return work(connection, rows, folder);
    });
  };
  const cells = async (wanted: Wanted[]): Promise<Cells[]> => {
    if (wanted.length === 0) return [];
    const selections = wanted.map((column) => selection(column, types[column.index])).join(', ');
    const columns = await withSql((connection, rows) =>
      orDamaged(file.source.name, download(connection, `SELECT ${selections} FROM ${rows}`, { rows: piece.rows })),
    );
    columns.forEach((column, position) => {
      const type = types[wanted[position].index];
      const { length } = column.kind === 'text' ? column.starts : column.values;
      if (length !== piece.rows) throw damaged(file.source.name, 'Parquet', 'its footer miscounts its rows');
      if (column.kind === 'text' && (isNumericType(type) || isNestedType(type) || type === 'BOOLEAN'))
        column.literal?.fill(1);
    });
    return columns;
  };
  return { length: piece.rows, faults: await markDeleted(file.source, piece), cells, withSql };
}
