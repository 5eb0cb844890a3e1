import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import duckdb, { type Connection } from '@duckdb/node-bindings';
import type { Column, Table } from '../../core/table.ts';
import { sourceOf } from '../bytes.ts';
import { allCells } from '../forms/outline.ts';
import {
  type Footer,
  footerBytes,
  MAGIC,
  moveGroup,
  type RowGroup,
  readFooter,
  renameColumns,
  sameSchema,
} from '../forms/parquet/footer.ts';
import { orDamaged } from '../forms/parquet/rows.ts';
import { isNestedType } from '../forms/stored-types.ts';
import { quoteName, quoteText, withFileEngine } from '../sql/engine.ts';
import { type Upload, uploadColumn, uploadTable, uploadText } from '../sql/upload.ts';
import { isBooleanColumn } from '../values/categories.ts';
import type { Origin } from './rows.ts';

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

export async function* tableFiles({ length, columns }: Table): AsyncGenerator<Uint8Array> {
  for (let from = 0; from === 0 || from < length; from += ROWS_AT_ONCE) {
    const uploads = numbered(
      'c',
      [...columns.values()].map((column) => uploadOf(sliceOf(column, from))),
    );
    yield withFileEngine(async (connection, folder) => {
      await uploadTable(connection, 'slice', uploads, Math.min(ROWS_AT_ONCE, length - from));
      return copyOut(connection, folder, [...columns.keys()], [...uploads.keys()], 'slice');
    });
  }
}

/** The rows of a piece that were scored, by their index in it, and the columns to write. */
export interface ScoredRows {
  picks: Uint32Array;
  /** Positions among the file's own columns and then its partitions, or -1 for nulls. */
  inputs: { position: number; type: string }[];
  added: Column[];
  names: string[];
  withFileName?: boolean;
}

/** The SQL of the scores, over the input's c0, c1 and so on, the row number s0 and the added s1, s2 and so on. */
function selectionsOf({ file, survey }: Origin, { inputs, added, withFileName }: ScoredRows): string[] {
  const input = ({ position, type }: ScoredRows['inputs'][number]): string => {
    if (position >= 0 && position < survey.names.length) {
      const isList =
        survey.syntax.form === 'parquet' && !survey.syntax.view && isNestedType(survey.types?.[position] ?? '');
      return isList && type === 'VARCHAR' ? `to_json(c${position})::VARCHAR` : `CAST(c${position} AS ${type})`;
    }
    const value = survey.partitions[position - survey.names.length]?.value;
    return `CAST(${value ? quoteText(value) : 'NULL'} AS ${type})`;
  };
  const leading = withFileName ? [quoteText(file), 's0::BIGINT'] : ['s0::BIGINT'];
  return [...leading, ...inputs.map(input), ...added.map((_, index) => `s${index + 1}`)];
}

/** A column with a value for every row of the piece. `positions` has -1 for those that were not scored. */
function spread(column: Column, positions: Int32Array): Column {
  return column.kind === 'category'
    ? { ...column, codes: positions.map((position) => (position < 0 ? -1 : column.codes[position])) }
    : {
        ...column,
        values: new Float64Array(positions).map((position) => (position < 0 ? Number.NaN : column.values[position])),
      };
}

export async function scoresAsParquet(origin: Origin, scored: ScoredRows): Promise<Buffer> {
  const { file, survey, rows, firstRow } = origin;
  const { picks, names } = scored;
  const added: Column[] = [
    { kind: 'number', values: new Float64Array(picks).map((pick) => firstRow + pick) },
    ...scored.added,
  ];
  const selections = selectionsOf(origin, scored);
  if (!rows.withSql) {
    const inputs = (await allCells(rows, survey)).map((cells) => uploadText(cells, picks));
    const uploads = new Map([...numbered('c', inputs), ...numbered('s', added.map(uploadOf))]);
    return withFileEngine(async (connection, folder) => {
      await uploadTable(connection, 'scores', uploads, picks.length);
      return copyOut(connection, folder, names, selections, 'scores');
    });
  }
  // A Parquet file's columns go from file to file inside DuckDB, so they keep their types.
  const positions = new Int32Array(rows.length).fill(-1);
  for (let position = 0; position < picks.length; position++) positions[picks[position]] = position;
  const uploads = numbered(
    's',
    added.map((column) => uploadOf(spread(column, positions))),
  );
  return rows.withSql(async (connection, input, folder) => {
    await uploadTable(connection, 'scores', uploads, rows.length);
    return orDamaged(
      file,
      copyOut(connection, folder, names, selections, `${input} POSITIONAL JOIN scores WHERE s0 IS NOT NULL`),
    );
  });
}

/** Joins Parquet files of one schema. Their row groups are passed on undecoded, so only one file is held at a time. */
export async function* mergeParquet(files: AsyncIterable<Uint8Array>, names?: string[]): AsyncIterable<Uint8Array> {
  let first: Footer | undefined;
  const groups: RowGroup[] = [];
  let size = MAGIC.length;
  yield MAGIC;
  for await (const file of files) {
    const footer = await readFooter(sourceOf('a piece of the output', file));
    first ??= footer;
    if (!sameSchema(first, footer)) throw new Error('Parquet files with different columns cannot be merged.');
    for (const group of footer.groups) {
      yield file.subarray(group.start, group.end);
      moveGroup(group, size - group.start);
      groups.push(group);
      size += group.end - group.start;
    }
  }
  if (!first) throw new Error('There are no Parquet files to merge.');
  if (names) renameColumns(first, groups, names);
  yield footerBytes(first, groups);
}
