// Scores and rejects, written from the rows of a piece as they were read.

import type { Column } from '../../core/table.ts';
import type { ScoreFormat } from '../../spec/scoring.ts';
import { COMMA } from '../bytes.ts';
import type { Reject } from '../contract.ts';
import { allCells, type RawRows } from '../forms/outline.ts';
import type { Located } from '../survey.ts';
import { cellsOf, constantCells, type TextCells, textAt } from '../values/cells.ts';
import { numberSpans } from '../values/number-text.ts';
import { inZone, offsetsOf } from '../values/zones.ts';
import { type Field, type FieldWriter, joinFields, written } from './fields.ts';
import { columnsOf, type InputColumn, outputNames, positionsIn } from './input-columns.ts';
import { scoresAsParquet } from './parquet.ts';
import { columnField, copiedLines, csv, csvField, csvLine, jsonl } from './text.ts';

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

/** Writes several columns as one field, each after its own prefix. */
function together(writers: FieldWriter[], prefixes: string[]): FieldWriter {
  const frame = prefixes.map((prefix) => Buffer.from(prefix));
  return (out, row) => {
    for (let field = 0; field < writers.length; field++) {
      out.span(frame[field]);
      writers[field](out, row);
    }
  };
}

function csvWriter(columns: TextCells[], picks: Uint32Array): FieldWriter {
  return together(
    columns.map((cells) => csv.cells(cells, picks)),
    columns.map((_, index) => (index > 0 ? ',' : '')),
  );
}

/** The input's columns. Lines that can be copied are never split into cells. */
async function csvFields(origin: Origin, positions: number[], picks: Uint32Array): Promise<Field[]> {
  const fieldsOf = (columns: TextCells[]): Field[] =>
    columns.length > 0 ? [written(csvWriter(columns, picks), picks.length)] : [];
  const { syntax, names } = origin.survey;
  const { lines, column } = origin.rows;
  const isPlain =
    syntax.form === 'csv' && syntax.separator === COMMA && !syntax.typed && syntax.fields === names.length;
  if (!isPlain || !lines || !column || names.some((_, index) => positions[index] !== index)) {
    return fieldsOf(cellsAt(origin, await ownCells(origin), positions));
  }
  let byCell: FieldWriter | undefined;
  const copied = copiedLines(lines, picks, (out, row) => {
    byCell ??= csvWriter(
      names.map((_, index) => column(index)),
      picks,
    );
    byCell(out, row);
  });
  return [copied, ...fieldsOf(cellsAt(origin, [], positions.slice(names.length)))];
}

const asCsvRow = (fields: Field[]): Field[] =>
  fields.flatMap((field, index) => [field, index < fields.length - 1 ? ',' : '\n']);

const numbersField = (rowNumbers: Uint32Array): Field => numberSpans(new Float64Array(rowNumbers), '');

function indexesOf(rowNumbers: Uint32Array, { firstRow }: Origin): Uint32Array {
  const picks = rowNumbers.slice();
  for (let row = 0; row < picks.length; row++) picks[row] -= firstRow;
  return picks;
}

/** One piece of the scores. Pieces of CSV and JSON Lines are joined end to end, those of Parquet by `mergeParquet`. */
export async function scoresOf(
  origin: Origin,
  rowNumbers: Uint32Array,
  added: Map<string, Column>,
  { format, header, withFileName, columns = columnsOf(origin.survey) }: ScoresOptions,
): Promise<Uint8Array> {
  const picks = indexesOf(rowNumbers, origin);
  const positions = positionsIn(columnsOf(origin.survey), columns);
  const leading = withFileName ? ['file', 'row'] : ['row'];
  const inputNames = outputNames(columns, [...leading, ...added.keys()]);
  const names = [...leading, ...inputNames, ...added.keys()];
  if (format === 'parquet') {
    const inputs = columns.map(({ type }, index) => ({ type, position: positions[index] }));
    return scoresAsParquet(origin, { picks, inputs, added: [...added.values()], names, withFileName });
  }
  const style = format === 'csv' ? csv : jsonl;
  const before = [...(withFileName ? [style.text(origin.file)] : []), numbersField(rowNumbers)];
  const after = [...added.values()].map((column) => columnField(column, style));
  if (format === 'csv') {
    const fields = [...before, ...(await csvFields(origin, positions, picks)), ...after];
    return joinFields(asCsvRow(fields), picks.length, header ? csvLine(names) : '');
  }
  const keys = names.map((name, index) => `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`);
  const keyed = (fields: Field[], from: number): Field[] =>
    fields.flatMap((field, index) => [keys[from + index], field]);
  const writers = cellsAt(origin, await ownCells(origin), positions).map((cells) => jsonl.cells(cells, picks));
  const inputs = written(together(writers, keys.slice(before.length)), picks.length);
  return joinFields([...keyed(before, 0), inputs, ...keyed(after, names.length - after.length), '}\n'], picks.length);
}

/** Each row as one field: its own line, or for forms that have none its values as CSV. */
async function lineField(origin: Origin, picks: Uint32Array): Promise<Field> {
  const { lines } = origin.rows;
  const { syntax } = origin.survey;
  if (lines && !(syntax.form === 'csv' && syntax.typed))
    return written(csv.cells({ kind: 'text', ...lines }, picks), picks.length);
  const columns = await ownCells(origin);
  return cellsOf(
    Array.from(picks, (pick) => csvField(csvLine(columns.map((cells) => textAt(cells, pick))).slice(0, -1))),
  );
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
  const picks = indexesOf(rowNumbers, origin);
  const verdict = [numbersField(rowNumbers), cellsOf(rejects.map(({ reason }) => csvField(reason)))];
  const fields = withFileName
    ? [csvField(origin.file), ...verdict, await lineField(origin, picks)]
    : [
        ...verdict,
        written(csvWriter(cellsAt(origin, await ownCells(origin), [...columns.keys()]), picks), picks.length),
      ];
  return joinFields(asCsvRow(fields), rejects.length, heading);
}
