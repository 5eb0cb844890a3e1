import type { Connection } from '@duckdb/node-bindings';
import type { ColumnType } from '../../spec/column.ts';
import type { Faults } from '../contract.ts';
import type { Cells, Spans, TextCells } from '../values/cells.ts';

export interface Dialect {
  separator: number;
  /** Whether a quote inside quotes is written \" rather than "". */
  backslash: boolean;
  /** For text that we wrote from a form with types: only quoted cells are text, and rows may be ragged. */
  typed: boolean;
}

export interface CsvSyntax extends Dialect {
  form: 'csv';
  /** The most fields in a sound row. Those past the named columns are empty. */
  fields: number;
}

export interface ParquetSyntax {
  form: 'parquet';
  /** For a file of a Delta table: SQL for each of the table's columns, over the file's c0, c1 and so on. */
  view?: { storedColumns: number; selections: string[] };
}

/** How a file writes its rows. */
export type Syntax = CsvSyntax | ParquetSyntax | { form: 'jsonl' } | { form: 'arrow' };

/** Under a name in the scratch space, in a range of bytes, or in Parquet row groups. */
export type Place =
  { stored: string } | { start: number; end: number } | { firstGroup: number; endGroup: number; skip: number };

export type CountedPiece = { firstRow: number; rows: number } & Place;

/** The rows of a large CSV file that start in these bytes. Their numbers are found when the piece is read. */
export interface Stretch {
  from: number;
  to: number;
}

export type Piece = CountedPiece | Stretch;

/** What a file holds, whatever pipeline reads it. */
export interface Outline {
  syntax: Syntax;
  names: string[];
  /** DuckDB's type for each column, in forms that have types. */
  types?: string[];
  /** For each column of instants, the time zone that the file gives it. */
  zones?: (string | null)[];
  /** The sheet that was read, if it is not the first of its workbook. */
  sheet?: string;
  /** For each column of durations, how many of its units make a second. */
  ticks?: (number | null)[];
  /** An estimate, if the pieces are stretches. It does not depend on their size. */
  rows: number;
  pieces: Piece[];
  warnings: string[];
}

/** A column by its position. With a `type`, a form that stores that type may skip the text. */
export interface Wanted {
  index: number;
  type?: ColumnType;
}

/** The rows of a piece as the file has them. */
export interface RawRows {
  length: number;
  /** Rows that are broken as a whole. */
  faults: Faults;
  cells(wanted: Wanted[]): Promise<Cells[]>;
  /** Each row's own text, in files of text. */
  lines?: Spans;
  /** In CSV: a column at once, or some rows of it. */
  column?(index: number, from?: number, to?: number): TextCells;
  /** In CSV: the cells of one row. */
  row?(row: number): string[];
  /** What only these rows showed about the file. */
  warnings?: string[];
  /** In Parquet: runs `work` with SQL for the rows, whose columns are c0, c1 and so on. */
  withSql?<T>(work: (connection: Connection, rows: string, folder: string) => Promise<T>): Promise<T>;
}

export interface NumberedRows {
  rows: RawRows;
  firstRow: number;
}

/** One step through a file. The outline grows with each. */
export interface Cut extends NumberedRows {
  outline: Outline;
  /** Whether the outline is whole although rows remain, so that going on only shows more values. */
  canStop?: boolean;
}

/** How the pipeline says that its files are written. */
export interface FileSettings {
  /** Names for a file that has no header. */
  header?: string[];
  encoding?: string;
  sheet?: string;
}

export interface CutOptions extends FileSettings {
  /** For each column that is looked for, the keys of its names. */
  known: string[][];
  /** Those of them that the file must have, by which a workbook's sheet is chosen. */
  required?: string[][];
  /** Whether a workbook's only sheet will do, whatever its name. */
  anyLoneSheet?: boolean;
  pieceBytes: number;
  pieceRows: number;
  /** Whether the pieces are read only as they are cut, so that preparing them for other tasks is wasted. */
  passing?: boolean;
}

export function addPiece(outline: Outline, rows: number, place: Place): CountedPiece {
  const piece = { firstRow: outline.rows + 1, rows, ...place };
  outline.pieces.push(piece);
  outline.rows += rows;
  return piece;
}

export const storedName = (outline: Outline): string => `piece-${outline.pieces.length}`;

/** Every column of some rows, as text. */
export async function allCells(rows: RawRows, { names }: Outline): Promise<TextCells[]> {
  return (await rows.cells(names.map((_, index) => ({ index })))) as TextCells[];
}
