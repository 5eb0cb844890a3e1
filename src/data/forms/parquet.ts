import { createReadStream } from 'node:fs';
import { stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import duckdb from '@duckdb/node-bindings';
import { sum } from '../../core/numbers.ts';
import { collect, readRange, streamRange } from '../bytes.ts';
import type { ByteSource, InputFile } from '../contract.ts';
import { checkColumnCount, formatBytes, limits, pieceSize, tooLarge } from '../limits.ts';
import { download, downloadStrings } from '../sql/download.ts';
import { complaintOf, isEngineFault, quoteText, withFileEngine } from '../sql/engine.ts';
import type { Cells } from '../values/cells.ts';
import {
  addPiece,
  type CountedPiece,
  type Cut,
  type CutOptions,
  type Outline,
  type ParquetSyntax,
  type RawRows,
  storedName,
  type Wanted,
} from './outline.ts';
import {
  type Footer,
  footerBytes,
  MAGIC,
  moveGroup,
  noteIn,
  type RowGroup,
  readFooter,
  topColumns,
} from './parquet-footer.ts';
import { damaged } from './recognise.ts';
import { INSTANTS, isNestedType, isNumericType, isTimeType, NESTED_TEXT } from './stored-types.ts';
import { markDeleted, viewOutline } from './view.ts';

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
async function place(folder: string, bytes: Bytes): Promise<string> {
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
      const rows = `(SELECT ${list} FROM ${await place(folder, bytes)} AS file(${ids.join(', ')}) ${range})`;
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

/** Rewrites a row group as small files, so that no piece has to fetch the whole of it. */
async function recut(
  file: InputFile,
  footer: Footer,
  group: RowGroup,
  outline: Outline,
  pieceRows: number,
): Promise<void> {
  const { source, scratch } = file;
  await withFileEngine(async (connection, folder) => {
    const table = await place(folder, excerpt(source, footer, [group]));
    const path = join(folder, 'recut.parquet');
    const options = `ROW_GROUP_SIZE ${pieceRows}, COMPRESSION zstd, COMPRESSION_LEVEL 1, WRITE_BLOOM_FILTER false`;
    await orDamaged(source.name, duckdb.query(connection, `COPY (FROM ${table}) TO ${quoteText(path)} (${options})`));
    const stream: ByteSource['stream'] = (start, end) => createReadStream(path, { start, end: end - 1 });
    const copy = { name: source.name, size: (await stat(path)).size, stream };
    const copyFooter = await readFooter(copy);
    for (const small of copyFooter.groups) {
      const stored = storedName(outline);
      await scratch.put(stored, await collect(excerpt(copy, copyFooter, [small])));
      addPiece(outline, small.rows, { stored });
    }
  });
}

/** Spark stores an interval as microseconds, and says so only in its own schema. */
function sparkTicks(footer: Footer, names: string[]): (number | null)[] | undefined {
  const schema = noteIn(footer, 'org.apache.spark.sql.parquet.row.metadata');
  if (!schema?.includes('"interval ')) return undefined;
  const isInterval = (name: string): boolean =>
    ['day', 'hour', 'minute', 'second'].some((unit) =>
      schema.includes(`"name":${JSON.stringify(name)},"type":"interval ${unit}`),
    );
  return names.map((name) => (isInterval(name) ? 1e6 : null));
}

async function describe(source: ByteSource, footer: Footer): Promise<Outline> {
  // DuckDB would rename columns whose names differ only in case.
  const { names, ids } = topColumns(footer);
  checkColumnCount(source.name, names.length);
  const [types] = await withFileEngine(async (connection, folder) => {
    const table = await place(folder, Buffer.concat([MAGIC, footerBytes(footer, [])]));
    return orDamaged(source.name, downloadStrings(connection, `SELECT column_type FROM (DESCRIBE FROM ${table})`));
  });
  if (types.length !== names.length) throw damaged(source.name, 'Parquet', 'its schema miscounts its columns');
  const blank = { rows: 0, pieces: [], warnings: [] };
  if (source.view) return { ...viewOutline(source.name, source.view, { names, types, ids }), ...blank };
  const schema = (types.includes(INSTANTS) || types.includes('BIGINT')) && noteIn(footer, 'ARROW:schema');
  const fromArrow = schema && (await import('./arrow-types.ts')).timesInSchema(Buffer.from(schema, 'base64'));
  return { syntax: { form: 'parquet' }, names, types, ticks: sparkTicks(footer, names), ...fromArrow, ...blank };
}

/** Row groups that are read together, and how many pieces they fill. */
interface Run {
  firstGroup: number;
  endGroup: number;
  rows: number;
  filled: number;
}

function runsOf(groups: RowGroup[], mostRows: number, mostBytes: number): Run[] {
  const runs: Run[] = [];
  groups.forEach(({ rows, unpackedBytes }, index) => {
    const filled = Math.min(rows, Math.max(rows / mostRows, unpackedBytes / mostBytes));
    const last = runs.at(-1);
    if (!last || last.filled + filled > 1) runs.push({ firstGroup: index, endGroup: index + 1, rows, filled });
    else Object.assign(last, { endGroup: index + 1, rows: last.rows + rows, filled: last.filled + filled });
  });
  return runs;
}

/** Up to this many pieces share a row group, each skipping the rows before its own. */
const MOST_SHARING = 6;

export async function* cutParquet(file: InputFile, options: CutOptions): AsyncGenerator<Cut> {
  const { source } = file;
  const footer = await readFooter(source);
  const { groups } = footer;
  if (groups.some(({ start, end }) => end - start > limits.rowGroupBytes)) {
    const what = `has a row group of more than ${formatBytes(limits.rowGroupBytes)}`;
    throw tooLarge(source.name, what, 'Write it with smaller row groups.');
  }
  const outline = await describe(source, footer);
  const cutOf = async (piece: CountedPiece): Promise<Cut> => ({
    outline,
    firstRow: piece.firstRow,
    rows: await loadParquet(file, outline, piece),
  });
  const runs = runsOf(groups, Math.min(options.pieceRows, pieceSize.cells / outline.names.length), options.pieceBytes);
  if (runs.length === 0) yield cutOf(addPiece(outline, 0, { firstGroup: 0, endGroup: 0, skip: 0 }));
  for (const { firstGroup, endGroup, rows, filled } of runs) {
    const before = outline.pieces.length;
    const step = Math.ceil(rows / Math.ceil(filled));
    if (filled > MOST_SHARING && !options.passing) await recut(file, footer, groups[firstGroup], outline, step);
    else if (runs.length === 1 && step === rows) addPiece(outline, rows, { start: 0, end: source.size });
    else {
      for (let skip = 0; skip < rows; skip += step)
        addPiece(outline, Math.min(step, rows - skip), { firstGroup, endGroup, skip });
    }
    for (const piece of outline.pieces.slice(before) as CountedPiece[]) yield cutOf(piece);
  }
}
