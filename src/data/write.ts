import type { Table } from '../core/table.ts';
import type { ScoreFormat } from '../spec/schema.ts';
import { collect } from './bytes.ts';
import type { InputFile, Reject } from './contract.ts';
import { loadRows } from './forms/open.ts';
import type { RawRows } from './forms/outline.ts';
import { mergeParquet, scoresAsParquet, tableParts } from './output/parquet.ts';
import {
  columnWriter,
  countWriter,
  csv,
  csvField,
  csvLine,
  type FieldWriter,
  jsonl,
  writeRows,
} from './output/text.ts';
import type { Survey } from './read.ts';
import { type TextCells, textAt } from './values/cells.ts';

export { mergeParquet };

/** The input's names, changed only where one is empty, repeated or one of `ours`. Case alone does not tell names apart. */
export function inputNames(names: string[], ours: string[]): string[] {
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

async function allCells(rows: RawRows, { names }: Survey): Promise<TextCells[]> {
  return (await rows.cells(names.map((_, index) => ({ index })))) as TextCells[];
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
  const style = format === 'csv' ? csv : jsonl;
  const inputs = (await allCells(await loadRows(file, survey, piece), survey)).map((cells) =>
    style.cells(cells, picks),
  );
  const writers = [countWriter(rowNumbers), ...inputs, ...added.map((column) => columnWriter(column, style))];
  return writeRows(style, names, writers, picks.length, format === 'csv' && index === 0 ? csvLine(names) : '');
}

async function lineWriter(rows: RawRows, survey: Survey, picks: Uint32Array): Promise<FieldWriter> {
  const columns =
    rows.line && !(survey.layout.form === 'csv' && survey.layout.typed) ? undefined : await allCells(rows, survey);
  const line = (row: number): string =>
    columns ? csvLine(columns.map((cells) => textAt(cells, row))).slice(0, -1) : (rows.line?.(row) as string);
  return (out, row) => out.text(csvField(line(picks[row])));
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
    : [...verdict, ...(await allCells(rows, survey)).map((cells) => csv.cells(cells, picks))];
  return writeRows(csv, names, writers, rejects.length, heading);
}

/** Timestamps are written with no zone, and a category whose levels are "true" and "false" as booleans. */
export function tableToParquet(table: Table): Promise<Uint8Array> {
  return collect(mergeParquet(tableParts(table)));
}
