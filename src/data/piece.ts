import type { Column } from '../core/table.ts';
import { cleanRows } from './clean.ts';
import type { Batch, InputFile } from './contract.ts';
import { type Findings, findingsOf } from './findings.ts';
import { addJoinedColumns, type Joined } from './join.ts';
import { type RejectsOptions, rejectsOf, type ScoresOptions, scoresOf } from './output/rows.ts';
import type { ReadingPlan } from './plan.ts';
import type { Survey } from './read.ts';
import { readColumns } from './typed-rows.ts';

export { type InputColumn, inputColumns } from './output/input-columns.ts';

/** A piece that has been fetched and read, once. Its outputs are written from what it holds. */
export interface OpenPiece {
  batch: Batch;
  /** For `conclude`, once all the pieces are in. */
  findings: Findings;
  /** `added` has a value for each row of the batch's table. */
  scores(added: Map<string, Column>, options: ScoresOptions): Promise<Uint8Array>;
  rejects(options: RejectsOptions): Promise<Uint8Array>;
}

export async function openPiece(
  file: InputFile,
  survey: Survey,
  index: number,
  plan: ReadingPlan,
  joined?: Joined,
): Promise<OpenPiece> {
  const { raw: rows, sources, ...typed } = await readColumns(file, survey, index, plan);
  if (joined && survey.purpose === 'train') await addJoinedColumns(typed, plan, joined);
  const batch = await cleanRows(typed, plan, survey.purpose);
  const warnings = [...survey.warnings, ...(rows.warnings ?? [])];
  const origin = { file: file.source.name, survey, rows, firstRow: typed.firstRow };
  return {
    batch,
    findings: findingsOf(file.source.name, { ...survey, sources, warnings }, plan, batch.seen),
    scores: (added, options) => scoresOf(origin, batch.rowNumbers, added, options),
    rejects: (options) => rejectsOf(origin, batch.rejects, options),
  };
}
