import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import duckdb, { type Connection } from '@duckdb/node-bindings';
import type { Column, Table } from '../../core/table.ts';
import { sourceOf } from '../bytes.ts';
import type { InputFile } from '../contract.ts';
import { loadRows } from '../forms/open.ts';
import { allCells, type Outline, type Piece } from '../forms/outline.ts';
import { isNestedType, orDamaged, withParquetPiece } from '../forms/parquet.ts';
import {
  type Footer,
  footerBytes,
  MAGIC,
  moveGroup,
  type RowGroup,
  readFooter,
  sameSchema,
} from '../forms/parquet-footer.ts';
import { quoteName, quoteText, withFileEngine } from '../sql/engine.ts';
import { type Upload, uploadColumn, uploadNumbers, uploadTable, uploadText } from '../sql/upload.ts';
import { isBooleanColumn } from '../values/categories.ts';

const uploadOf = (column: Column): Upload =>
  uploadColumn(column, column.kind === 'category' && isBooleanColumn(column));

const numbered = (prefix: string, uploads: Upload[]): Map<string, Upload> =>
  new Map(uploads.map((upload, index) => [`${prefix}${index}`, upload]));

async function copyOut(
  connection: Connection,
  folder: string,
  names: string[],
  selections: string[],
  from: string,
): Promise<Buffer> {
  const path = join(folder, 'output.parquet');
  const list = selections.map((sql, index) => `${sql} AS ${quoteName(names[index])}`).join(', ');
  await duckdb.query(connection, `COPY (SELECT ${list} FROM ${from}) TO ${quoteText(path)} (WRITE_BLOOM_FILTER false)`);
  return readFile(path);
}

/** Bounds what DuckDB holds while a long table is written. */
const ROWS_AT_ONCE = 491_520;

function sliceOf(column: Column, from: number): Column {
  return column.kind === 'category'
    ? { ...column, codes: column.codes.subarray(from) }
    : { ...column, values: column.values.subarray(from) };
}

export async function* tableParts({ length, columns }: Table): AsyncGenerator<Uint8Array> {
  for (let from = 0; from === 0 || from < length; from += ROWS_AT_ONCE) {
    const uploads = numbered(
      'c',
      [...columns.values()].map((column) => uploadOf(sliceOf(column, from))),
    );
    yield withFileEngine(async (connection, folder) => {
      await uploadTable(connection, 'part', uploads, Math.min(ROWS_AT_ONCE, length - from));
      return copyOut(connection, folder, [...columns.keys()], [...uploads.keys()], 'part');
    });
  }
}

/** The rows of a piece that were scored, by their index in it, and the columns to write after their own. */
export interface ScoredRows {
  picks: Uint32Array;
  added: Column[];
  /** For the row number, the input's columns and the added ones. */
  names: string[];
}

/** A Parquet file's columns go from file to file inside DuckDB, so they keep their types. */
function fromParquet(
  file: InputFile,
  outline: Outline,
  piece: Piece,
  { picks, added, names }: ScoredRows,
): Promise<Buffer> {
  const positions = new Int32Array(piece.rows).fill(-1);
  const rowNumbers = new Float64Array(piece.rows).fill(Number.NaN);
  picks.forEach((pick, position) => {
    positions[pick] = position;
    rowNumbers[pick] = piece.firstRow + pick;
  });
  const spread = (column: Column): Column =>
    column.kind === 'category'
      ? { ...column, codes: positions.map((position) => (position < 0 ? -1 : column.codes[position])) }
      : {
          ...column,
          values: rowNumbers.map((_, row) => (positions[row] < 0 ? Number.NaN : column.values[positions[row]])),
        };
  const uploads = numbered('s', [uploadNumbers(rowNumbers), ...added.map(spread).map(uploadOf)]);
  const selections = ['s0::BIGINT', ...outline.names.map((_, index) => `c${index}`), ...[...uploads.keys()].slice(1)];
  return withParquetPiece(file, outline, piece, async (connection, rows, folder) => {
    await uploadTable(connection, 'scores', uploads, piece.rows);
    const from = `${rows} POSITIONAL JOIN scores WHERE s0 IS NOT NULL`;
    return orDamaged(file.source.name, copyOut(connection, folder, names, selections, from));
  });
}

export async function scoresAsParquet(
  file: InputFile,
  outline: Outline,
  piece: Piece,
  scored: ScoredRows,
): Promise<Buffer> {
  if (outline.layout.form === 'parquet') return fromParquet(file, outline, piece, scored);
  const { picks, added, names } = scored;
  const rows = await loadRows(file, outline, piece);
  const cells = await allCells(rows, outline);
  const rowNumbers = uploadNumbers(Float64Array.from(picks).map((pick) => piece.firstRow + pick));
  const uploads = numbered('c', [
    rowNumbers,
    ...cells.map((column) => uploadText(column, picks)),
    ...added.map(uploadOf),
  ]);
  const types = ['BIGINT', ...(outline.types ?? [])];
  const selections = [...uploads.keys()].map((id, index) =>
    types[index] && !isNestedType(types[index]) ? `${id}::${types[index]}` : id,
  );
  return withFileEngine(async (connection, folder) => {
    await uploadTable(connection, 'scores', uploads, picks.length);
    return copyOut(connection, folder, names, selections, 'scores');
  });
}

/** Joins Parquet files of one schema. Their row groups are passed on undecoded, so only one part is held at a time. */
export async function* mergeParquet(parts: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let first: Footer | undefined;
  const groups: RowGroup[] = [];
  let size = MAGIC.length;
  yield MAGIC;
  for await (const part of parts) {
    const footer = await readFooter(sourceOf('a part of the output', part));
    first ??= footer;
    if (!sameSchema(first, footer)) throw new Error('Parquet parts with different columns cannot be merged.');
    for (const group of footer.groups) {
      yield part.subarray(group.start, group.end);
      moveGroup(group, size - group.start);
      groups.push(group);
      size += group.end - group.start;
    }
  }
  if (!first) throw new Error('There are no Parquet parts to merge.');
  yield footerBytes(first, groups);
}
