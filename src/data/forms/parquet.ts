import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import duckdb, { type Connection } from '@duckdb/node-bindings';
import { streamRange } from '../bytes.ts';
import type { ByteSource, InputFile } from '../contract.ts';
import { checkColumnCount, formatBytes, limits, pieceSize, tooLarge } from '../limits.ts';
import { download, downloadStrings } from '../sql/download.ts';
import { complaintOf, isEngineFault, quoteText, withFileEngine } from '../sql/engine.ts';
import { isNumericType, isTimeType } from '../sql/expression.ts';
import type { Cells } from '../values/cells.ts';
import {
  addPiece,
  type Cut,
  type CutOptions,
  INSTANTS,
  type Outline,
  type Piece,
  type RawRows,
  storedName,
  type Wanted,
} from './outline.ts';
import { type Footer, footerBytes, MAGIC, moveGroup, noteIn, type RowGroup, readFooter } from './parquet-footer.ts';
import { damaged } from './recognise.ts';

export const isNestedType = (type: string): boolean => /^(?:STRUCT|MAP|UNION|VARIANT)|\]$/.test(type);
export const isTextType = (type: string): boolean => type === 'VARCHAR' || type === 'BLOB';

/** A Parquet file of only these row groups, whose entries it changes. */
async function* excerpt(source: ByteSource, footer: Footer, groups: RowGroup[]): AsyncGenerator<Uint8Array> {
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
async function place(folder: string, bytes: Uint8Array | AsyncIterable<Uint8Array>): Promise<string> {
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
      : damaged(file, 'Parquet', complaintOf(error).replace(/["']\S*input\.parquet["']/, 'it'));
  }
}

/** Runs `work` with SQL for the piece's rows, whose columns are c0, c1 and so on. */
export function withParquetPiece<T>(
  { source, scratch }: InputFile,
  { names }: Outline,
  piece: Piece,
  work: (connection: Connection, rows: string, folder: string) => Promise<T>,
): Promise<T> {
  return withFileEngine(async (connection, folder) => {
    let bytes: Uint8Array | AsyncIterable<Uint8Array>;
    if ('firstGroup' in piece) {
      const footer = await readFooter(source);
      bytes = excerpt(source, footer, footer.groups.slice(piece.firstGroup, piece.endGroup));
    } else bytes = 'stored' in piece ? await scratch.get(piece.stored) : streamRange(source, piece.start, piece.end);
    const table = `${await place(folder, bytes)} AS file(${names.map((_, index) => `c${index}`).join(', ')})`;
    const range = 'skip' in piece ? `LIMIT ${piece.rows} OFFSET ${piece.skip}` : '';
    return work(connection, `(FROM ${table} ${range})`, folder);
  });
}

function selection({ index, type: wanted }: Wanted, stored: string): string {
  const column = `c${index}`;
  // By way of text, a float is the number that a CSV export of it shows.
  if (wanted === 'number' && isNumericType(stored)) return `${column}${stored === 'FLOAT' ? '::VARCHAR' : ''}::DOUBLE`;
  if (wanted === 'timestamp' && isTimeType(stored)) return `floor(epoch_us(${column}::TIMESTAMP) / 1000)::DOUBLE`;
  if (stored === 'BLOB') return `coalesce(TRY(decode(${column})), ${column}::VARCHAR)`;
  return isNestedType(stored) ? `to_json(${column})::VARCHAR` : `${column}::VARCHAR`;
}

export function loadParquet(file: InputFile, outline: Outline, piece: Piece): RawRows {
  const types = outline.types as string[];
  const cells = async (wanted: Wanted[]): Promise<Cells[]> => {
    if (wanted.length === 0) return [];
    const selections = wanted.map((column) => selection(column, types[column.index])).join(', ');
    const columns = await withParquetPiece(file, outline, piece, (connection, rows) =>
      orDamaged(file.source.name, download(connection, `SELECT ${selections} FROM ${rows}`)),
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
  return { length: piece.rows, faults: new Map(), cells };
}

/** Rewrites a row group as small files, so that no piece has to fetch the whole of it. */
async function recut(
  file: InputFile,
  footer: Footer,
  group: RowGroup,
  outline: Outline,
  pieceRows: number,
): Promise<void> {
  const { source, scratch } = file;
  await withFileEngine(async (writer, folder) => {
    const table = await place(folder, excerpt(source, footer, [group]));
    const path = join(folder, 'piece.parquet');
    await duckdb.query(writer, `CREATE TEMP TABLE piece AS FROM ${table} LIMIT 0`);
    // A stream ends when its connection runs anything else.
    await withFileEngine(async (reader) => {
      const statement = await duckdb.prepare(reader, `FROM ${table}`);
      const stream = await orDamaged(source.name, duckdb.execute_prepared_streaming(statement));
      for (let left = group.rows; left > 0; ) {
        const rows = await appendRows(source.name, stream, writer, Math.min(left, pieceRows));
        await duckdb.query(
          writer,
          `COPY piece TO ${quoteText(path)}; CREATE OR REPLACE TEMP TABLE piece AS FROM piece LIMIT 0`,
        );
        const stored = storedName(outline);
        await scratch.put(stored, await readFile(path));
        addPiece(outline, rows, { stored });
        left -= rows;
      }
      duckdb.destroy_prepare_sync(statement);
    });
  });
}

/** Moves whole chunks into the table `piece` until it has `least` rows, and says how many it has. */
async function appendRows(file: string, stream: duckdb.Result, connection: Connection, least: number): Promise<number> {
  const appender = duckdb.appender_create_ext(connection, 'temp', 'main', 'piece');
  try {
    let rows = 0;
    while (rows < least) {
      const chunk = await orDamaged(file, duckdb.fetch_chunk(stream));
      const size = chunk ? duckdb.data_chunk_get_size(chunk) : 0;
      if (!chunk || size === 0) throw damaged(file, 'Parquet', 'a row group ends early');
      duckdb.append_data_chunk(appender, chunk);
      duckdb.data_chunk_reset(chunk);
      rows += size;
    }
    return rows;
  } finally {
    duckdb.appender_close_sync(appender);
  }
}

async function describe(source: ByteSource, footer: Footer): Promise<Outline> {
  const [names, types] = await withFileEngine(async (connection, folder) => {
    const table = await place(folder, Buffer.concat([MAGIC, footerBytes(footer, [])]));
    return orDamaged(
      source.name,
      downloadStrings(connection, `SELECT column_name, column_type FROM (DESCRIBE FROM ${table})`),
    );
  });
  checkColumnCount(source.name, names.length);
  const schema = types.includes(INSTANTS) && noteIn(footer, 'ARROW:schema');
  const zones = schema ? (await import('./arrow.ts')).zonesInSchema(Buffer.from(schema, 'base64')) : undefined;
  return { layout: { form: 'parquet' }, names, types, zones, rows: 0, pieces: [], warnings: [] };
}

/** Up to this many pieces share a row group, each skipping the rows before its own. */
const MOST_SHARING = 4;

export async function* cutParquet(file: InputFile, options: CutOptions): AsyncGenerator<Cut> {
  const { source } = file;
  const footer = await readFooter(source);
  const { groups } = footer;
  if (groups.some(({ start, end }) => end - start > limits.rowGroupBytes)) {
    throw tooLarge(
      source.name,
      `has a row group of more than ${formatBytes(limits.rowGroupBytes)}`,
      'Write it with smaller row groups.',
    );
  }
  const outline = await describe(source, footer);
  const mostRows = Math.min(options.pieceRows, pieceSize.cells / outline.names.length);
  /** How many pieces a row group fills. */
  const fill = ({ rows, unpackedBytes }: RowGroup): number =>
    Math.min(rows, Math.max(rows / mostRows, unpackedBytes / options.pieceBytes));
  if (groups.length === 0) addPiece(outline, 0, { firstGroup: 0, endGroup: 0, skip: 0 });
  for (let firstGroup = 0, told = 0; told < outline.pieces.length || firstGroup < groups.length; ) {
    if (told < outline.pieces.length) {
      const piece = outline.pieces[told++];
      yield { outline, piece, rows: loadParquet(file, outline, piece) };
      continue;
    }
    let filled = fill(groups[firstGroup]);
    let { rows } = groups[firstGroup];
    let endGroup = firstGroup + 1;
    for (; endGroup < groups.length && filled + fill(groups[endGroup]) <= 1; endGroup++) {
      filled += fill(groups[endGroup]);
      rows += groups[endGroup].rows;
    }
    const step = Math.ceil(rows / Math.ceil(filled));
    if (filled > MOST_SHARING && !options.firstOnly) await recut(file, footer, groups[firstGroup], outline, step);
    else
      for (let skip = 0; skip < rows; skip += step)
        addPiece(outline, Math.min(step, rows - skip), { firstGroup, endGroup, skip });
    firstGroup = endGroup;
  }
}
