import type { Table } from '../core/table.ts';
import type { ScoreFormat } from '../spec/scoring.ts';
import { COMMA, collect } from './bytes.ts';
import type { InputFile, Reject } from './contract.ts';
import { loadRows } from './forms/open.ts';
import { allCells, type RawRows } from './forms/outline.ts';
import { mergeParquet, scoresAsParquet, tableParts } from './output/parquet.ts';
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
} from './output/text.ts';
import type { Survey } from './read.ts';
import { cellsOf, type TextCells, textAt } from './values/cells.ts';
import { inZone, offsetsOf } from './values/zones.ts';

export { mergeParquet };

/** The input's names, changed only where one is empty, repeated or one of `ours`. Case alone does not tell names apart. */
function inputNames(names: string[], ours: string[]): string[] {
  const reserved = new Set(ours.map((name) => name.toLowerCase()));
  const original = new Set(names.map((name) => name.toLowerCase()));
  const taken = new Set(reserved);
  return names.map((name, index) => {
    const stem = reserved.has(name.toLowerCase()) ? `input_${name}` : name || `column_${index + 1}`;
    const isFree = (choice: string): boolean =>
      !taken.has(choice.toLowerCase()) && (choice === name || !original.has(choice.toLowerCase()));
    let choice = stem;
    for (let count = 2; !isFree(choice); count++) choice = `${stem}_${count}`;
    taken.add(choice.toLowerCase());
    return choice;
  });
}

/** Every column as text. Times in a zone show the wall time that the model read. */
async function inputCells(rows: RawRows, survey: Survey): Promise<TextCells[]> {
  return (await allCells(rows, survey)).map((cells, index) => {
    const zone = survey.zones?.[index];
    const offsetAt = zone && offsetsOf(zone);
    if (!offsetAt) return cells;
    return cellsOf(Array.from(cells.starts, (_, row) => inZone(textAt(cells, row), offsetAt) || null));
  });
}

function joinedByCommas(writers: FieldWriter[]): FieldWriter {
  return (out, row) => {
    for (let field = 0; field < writers.length; field++) {
      if (field > 0) out.byte(COMMA);
      writers[field](out, row);
    }
  };
}

/** A writer of all the input's columns as CSV. Lines that can be copied are never split into cells. */
async function inputAsCsv(rows: RawRows, survey: Survey, picks: Uint32Array): Promise<FieldWriter> {
  const writerOf = (columns: TextCells[]): FieldWriter =>
    joinedByCommas(columns.map((cells) => csv.cells(cells, picks)));
  const { layout, names } = survey;
  const { lines, column } = rows;
  const sameShape =
    layout.form === 'csv' && layout.separator === COMMA && !layout.typed && layout.fields === names.length;
  if (!sameShape || !lines || !column) return writerOf(await inputCells(rows, survey));
  let byCell: FieldWriter | undefined;
  return lineCopier(lines, picks, (out, row) => {
    byCell ??= writerOf(names.map((_, index) => column(index)));
    byCell(out, row);
  });
}

/** One piece of the scores. Pieces of CSV and JSON Lines are joined end to end, those of Parquet by `mergeParquet`. */
export async function writeScores(
  file: InputFile,
  survey: Survey,
  index: number,
  { rowNumbers, table }: { rowNumbers: Uint32Array; table: Table },
  format: ScoreFormat,
): Promise<Uint8Array> {
  const piece = survey.pieces[index];
  const picks = rowNumbers.map((row) => row - piece.firstRow);
  const added = [...table.columns.values()];
  const names = ['row', ...inputNames(survey.names, ['row', ...table.columns.keys()]), ...table.columns.keys()];
  if (format === 'parquet') return scoresAsParquet(file, survey, piece, { picks, added, names });
  const rows = await loadRows(file, survey, piece);
  const style = format === 'csv' ? csv : jsonl;
  const inputs =
    format === 'csv'
      ? [await inputAsCsv(rows, survey, picks)]
      : (await inputCells(rows, survey)).map((cells) => jsonl.cells(cells, picks));
  const writers = [countWriter(rowNumbers), ...inputs, ...added.map((column) => columnWriter(column, style))];
  return format === 'csv'
    ? writeCsv(writers, picks.length, index === 0 ? csvLine(names) : '')
    : writeJsonl(writers, picks.length, names);
}

/** A writer of each row as one field: its own line, or for forms that have none its values as CSV. */
async function lineWriter(rows: RawRows, survey: Survey, picks: Uint32Array): Promise<FieldWriter> {
  const { lines } = rows;
  if (lines && !(survey.layout.form === 'csv' && survey.layout.typed))
    return csv.cells({ kind: 'text', ...lines }, picks);
  const columns = await inputCells(rows, survey);
  return (out, row) => out.text(csvField(csvLine(columns.map((cells) => textAt(cells, picks[row]))).slice(0, -1)));
}

/** One piece of the rejects, as CSV. `withFileName` gives columns that are the same for every file. */
export async function writeRejects(
  file: InputFile,
  survey: Survey,
  index: number,
  rejects: Reject[],
  { header, withFileName }: { header: boolean; withFileName?: boolean },
): Promise<Uint8Array> {
  const names = withFileName
    ? ['file', 'row', 'reason', 'text']
    : ['row', 'reason', ...inputNames(survey.names, ['row', 'reason'])];
  const heading = header ? csvLine(names) : '';
  if (rejects.length === 0) return Buffer.from(heading);
  const piece = survey.pieces[index];
  const rows = await loadRows(file, survey, piece);
  const rowNumbers = Uint32Array.from(rejects, ({ row }) => row);
  const picks = rowNumbers.map((row) => row - piece.firstRow);
  const fileName = csvField(file.source.name);
  const verdict: FieldWriter[] = [countWriter(rowNumbers), (out, row) => out.text(csvField(rejects[row].reason))];
  const writers: FieldWriter[] = withFileName
    ? [(out) => out.text(fileName), ...verdict, await lineWriter(rows, survey, picks)]
    : [...verdict, ...(await inputCells(rows, survey)).map((cells) => csv.cells(cells, picks))];
  return writeCsv(writers, rejects.length, heading);
}

/** Timestamps are written with no zone, and a category whose levels are "true" and "false" as booleans. */
export function tableToParquet(table: Table): Promise<Uint8Array> {
  return collect(mergeParquet(tableParts(table)));
}
