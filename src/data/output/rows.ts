// Scores and rejects, written from the rows of a piece as they were read.
import type { Column } from '../../core/table.ts';
import type { ScoreFormat } from '../../spec/scoring.ts';
import { COMMA } from '../bytes.ts';
import type { Reject } from '../contract.ts';
import { allCells, type RawRows } from '../forms/outline.ts';
import type { Located } from '../survey.ts';
import { cellsOf, constantCells, type TextCells, textAt } from '../values/cells.ts';
import { inZone, offsetsOf } from '../values/zones.ts';
import { columnsOf, type InputColumn, outputNames, positionsIn } from './input-columns.ts';
import { scoresAsParquet } from './parquet.ts';
import {
  columnWriter,
  countWriter,
  csv,
  csvField,
  csvLine,
  type FieldWriter,
  jsonl,
  lineCopier,
  writeCsv,
  writeJsonl,
} from './text.ts';

/** The rows of a piece as the file has them, and where they are from. */
export interface Origin {
  file: string;
  survey: Located;
  rows: RawRows;
  firstRow: number;
}

export interface RejectsOptions {
  header: boolean;
  /** Gives columns that are the same for every file: `file`, `row`, `reason` and the row as one `text`. */
  withFileName?: boolean;
}

export interface ScoresOptions {
  format: ScoreFormat;
  /** Only CSV has one. */
  header: boolean;
  /** Adds a first column, `file`. */
  withFileName?: boolean;
  /** For an output of several files, from `inputColumns`. By default, the file's own. */
  columns?: InputColumn[];
}

/** The file's own columns as text. Times in a zone show the wall time that the model read. */
async function ownCells({ rows, survey }: Origin): Promise<TextCells[]> {
  return (await allCells(rows, survey)).map((cells, index) => {
    const zone = survey.zones?.[index];
    const offsetAt = zone && offsetsOf(zone);
    if (!offsetAt) return cells;
    return cellsOf(Array.from(cells.starts, (_, row) => inZone(textAt(cells, row), offsetAt) || null));
  });
}

/** The columns at these positions, among `own` and then the partitions. */
function cellsAt({ rows, survey }: Origin, own: TextCells[], positions: number[]): TextCells[] {
  const constantAt = (position: number): string => survey.partitions[position - survey.names.length]?.value ?? '';
  return positions.map((position) => own[position] ?? constantCells(constantAt(position), rows.length));
}

function joinedByCommas(writers: FieldWriter[]): FieldWriter {
  return (out, row) => {
    for (let field = 0; field < writers.length; field++) {
      if (field > 0) out.byte(COMMA);
      writers[field](out, row);
    }
  };
}

/** Lines that can be copied are never split into cells. */
async function csvWriters(origin: Origin, positions: number[], picks: Uint32Array): Promise<FieldWriter[]> {
  const writersOf = (columns: TextCells[]): FieldWriter[] => columns.map((cells) => csv.cells(cells, picks));
  const { syntax, names } = origin.survey;
  const { lines, column } = origin.rows;
  const isPlain =
    syntax.form === 'csv' && syntax.separator === COMMA && !syntax.typed && syntax.fields === names.length;
  if (!isPlain || !lines || !column || names.some((_, index) => positions[index] !== index)) {
    return writersOf(cellsAt(origin, await ownCells(origin), positions));
  }
  let byCell: FieldWriter | undefined;
  const copier = lineCopier(lines, picks, (out, row) => {
    byCell ??= joinedByCommas(writersOf(names.map((_, index) => column(index))));
    byCell(out, row);
  });
  return [copier, ...writersOf(cellsAt(origin, [], positions.slice(names.length)))];
}

/** One piece of the scores. Pieces of CSV and JSON Lines are joined end to end, those of Parquet by `mergeParquet`. */
export async function scoresOf(
  origin: Origin,
  rowNumbers: Uint32Array,
  added: Map<string, Column>,
  { format, header, withFileName, columns = columnsOf(origin.survey) }: ScoresOptions,
): Promise<Uint8Array> {
  const picks = rowNumbers.map((row) => row - origin.firstRow);
  const positions = positionsIn(columnsOf(origin.survey), columns);
  const leading = withFileName ? ['file', 'row'] : ['row'];
  const names = [...leading, ...outputNames(columns, [...leading, ...added.keys()]), ...added.keys()];
  if (format === 'parquet') {
    const inputs = columns.map(({ type }, index) => ({ type, position: positions[index] }));
    return scoresAsParquet(origin, { picks, inputs, added: [...added.values()], names, withFileName });
  }
  const style = format === 'csv' ? csv : jsonl;
  const fileName = Buffer.from(style.text(origin.file));
  const writers: FieldWriter[] = [
    ...(withFileName ? [((out) => out.span(fileName)) satisfies FieldWriter] : []),
    countWriter(rowNumbers),
    ...(format === 'csv'
      ? await csvWriters(origin, positions, picks)
      : cellsAt(origin, await ownCells(origin), positions).map((cells) => jsonl.cells(cells, picks))),
    ...[...added.values()].map((column) => columnWriter(column, style)),
  ];
  return format === 'csv'
    ? writeCsv(writers, picks.length, header ? csvLine(names) : '')
    : writeJsonl(writers, picks.length, names);
}

/** A writer of each row as one field: its own line, or for forms that have none its values as CSV. */
async function lineWriter(origin: Origin, picks: Uint32Array): Promise<FieldWriter> {
  const { lines } = origin.rows;
  const { syntax } = origin.survey;
  if (lines && !(syntax.form === 'csv' && syntax.typed)) return csv.cells({ kind: 'text', ...lines }, picks);
  const columns = await ownCells(origin);
  return (out, row) => out.text(csvField(csvLine(columns.map((cells) => textAt(cells, picks[row]))).slice(0, -1)));
}

/** One piece of the rejects, as CSV. */
export async function rejectsOf(
  origin: Origin,
  rejects: Reject[],
  { header, withFileName }: RejectsOptions,
): Promise<Uint8Array> {
  const columns = columnsOf(origin.survey);
  const names = withFileName
    ? ['file', 'row', 'reason', 'text']
    : ['row', 'reason', ...outputNames(columns, ['row', 'reason'])];
  const heading = header ? csvLine(names) : '';
  if (rejects.length === 0) return Buffer.from(heading);
  const rowNumbers = Uint32Array.from(rejects, ({ row }) => row);
  const picks = rowNumbers.map((row) => row - origin.firstRow);
  const fileName = csvField(origin.file);
  const verdict: FieldWriter[] = [countWriter(rowNumbers), (out, row) => out.text(csvField(rejects[row].reason))];
  const writers: FieldWriter[] = withFileName
    ? [(out) => out.text(fileName), ...verdict, await lineWriter(origin, picks)]
    : [
        ...verdict,
        ...cellsAt(origin, await ownCells(origin), [...columns.keys()]).map((cells) => csv.cells(cells, picks)),
      ];
  return writeCsv(writers, rejects.length, heading);
}
