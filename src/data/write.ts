import type { Table } from '../core/table.ts';
import type { ScoreFormat } from '../spec/scoring.ts';
import { collect } from './bytes.ts';
import type { InputFile, Reject } from './contract.ts';
import { loadRows } from './forms/open.ts';
import { mergeParquet, tableParts } from './output/parquet.ts';
import { type Origin, type RejectsOptions, rejectsOf, scoresOf } from './output/rows.ts';
import type { Survey } from './read.ts';

export { mergeParquet };

async function originOf(file: InputFile, survey: Survey, index: number): Promise<Origin> {
  const piece = survey.pieces[index];
  return { file: file.source.name, survey, rows: await loadRows(file, survey, piece), firstRow: piece.firstRow };
}

/** Reads the piece again, which `openPiece` does not. */
export async function writeScores(
  file: InputFile,
  survey: Survey,
  index: number,
  { rowNumbers, table }: { rowNumbers: Uint32Array; table: Table },
  format: ScoreFormat,
): Promise<Uint8Array> {
  return scoresOf(await originOf(file, survey, index), rowNumbers, table.columns, { format, header: index === 0 });
}

/** Reads the piece again, which `openPiece` does not. */
export async function writeRejects(
  file: InputFile,
  survey: Survey,
  index: number,
  rejects: Reject[],
  options: RejectsOptions,
): Promise<Uint8Array> {
  return rejectsOf(await originOf(file, survey, index), rejects, options);
}

/** Timestamps are written with no zone, and a category whose levels are "true" and "false" as booleans. */
export function tableToParquet(table: Table): Promise<Uint8Array> {
  return collect(mergeParquet(tableParts(table)));
}
