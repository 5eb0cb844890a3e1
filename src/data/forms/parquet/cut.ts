// Cuts a Parquet file into pieces along its row groups.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import duckdb from '@duckdb/node-bindings';
import { collect } from '../../bytes.ts';
import type { ByteSource, InputFile } from '../../contract.ts';
import { checkColumnCount, formatBytes, limits, pieceSize, tooLarge } from '../../limits.ts';
import { downloadStrings } from '../../sql/download.ts';
import { quoteText, withFileEngine } from '../../sql/engine.ts';
import { addPiece, type CountedPiece, type Cut, type CutOptions, type Outline, storedName } from '../outline.ts';
import { damaged } from '../recognise.ts';
import { INSTANTS } from '../stored-types.ts';
import { type Footer, footerBytes, MAGIC, noteIn, type RowGroup, readFooter, topColumns } from './footer.ts';
import { excerpt, loadParquet, orDamaged, placeFile } from './rows.ts';
import { viewOutline } from './view.ts';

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
    const table = await placeFile(folder, excerpt(source, footer, [group]));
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
    const table = await placeFile(folder, Buffer.concat([MAGIC, footerBytes(footer, [])]));
    return orDamaged(source.name, downloadStrings(connection, `SELECT column_type FROM (DESCRIBE FROM ${table})`));
  });
  if (types.length !== names.length) throw damaged(source.name, 'Parquet', 'its schema miscounts its columns');
  const blank = { rows: 0, pieces: [], warnings: [] };
  if (source.view) return { ...viewOutline(source.name, source.view, { names, types, ids }), ...blank };
  const schema = (types.includes(INSTANTS) || types.includes('BIGINT')) && noteIn(footer, 'ARROW:schema');
  const fromArrow = schema && (await import('../arrow/types.ts')).timesInSchema(Buffer.from(schema, 'base64'));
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
