import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { columnOf, gather, labelColumn, numbersOf, rowsWhere, type Table, takeRows } from '../../core/table.ts';
import type { Batch, InputFile } from '../../data/contract.ts';
import type { Findings } from '../../data/findings.ts';
import type { Joined } from '../../data/join.ts';
import { openPiece } from '../../data/piece.ts';
import type { Survey } from '../../data/read.ts';
import { encodeShard, ROW } from '../../data/shards.ts';
import type { RejectCount } from '../../documents/job.ts';
import { regressionLoss } from '../../model/losses.ts';
import { foldColumn, hashRows, isSampled, type SplitRule, sideOf } from '../../split/split.ts';
import { countRejects } from '../rejects.ts';
import type { RunContext } from './context.ts';
import { FOLD, HASH, type PieceId, placingColumns, shardPath, splitRuleOf, timesPath } from './division.ts';

/** What became of one piece's rows. Where times matter, `test` is settled only once all pieces are in. */
export interface IngestedPiece extends PieceId {
  read: number;
  filtered: number;
  unsampled: number;
  kept: number;
  test: number;
  /** Distinct values among the kept rows, in the columns where most rows have their own, and their length in all. */
  identifiers: { count: number; characters: number };
  /** For each target, how many classes the piece shows. */
  classCounts: number[];
  failedByRule: number[];
  rejects: RejectCount[];
  findings: Findings;
}

export const rejectsPath = ({ scratch }: RunContext, { file, piece }: PieceId): string =>
  `${scratch}rejects/${file}-${piece}.csv`;

function identifiersIn({ length, columns }: Table, keptShare: number): IngestedPiece['identifiers'] {
  const levels = [...columns.values()].flatMap((column) =>
    column.kind === 'category' && column.levels.length > length / 2 ? [column.levels] : [],
  );
  return {
    count: keptShare * sum(levels, (own) => own.length),
    characters: keptShare * sum(levels, (own) => sum(own, (level) => level.length)),
  };
}

function checkLabelSigns({ run }: RunContext, file: string, { table, rowNumbers }: Batch): void {
  for (const [name, { loss }] of Object.entries(run.spec.targets)) {
    if (!loss || regressionLoss({ loss }).allowsNegative) continue;
    const labels = numbersOf(table, labelColumn(name));
    const row = labels.findIndex((label) => label < 0);
    if (row < 0) continue;
    throw new InputError(
      `${file}, row ${rowNumbers[row]}: the label of "${name}" is ${labels[row]}, and the ${loss} loss takes none ` +
        `below 0. Leave such rows out under "filter", or change targets.${name}.loss.`,
    );
  }
}

function countTestRows(rule: SplitRule, role: string, hashes: Uint32Array): number {
  let count = 0;
  for (let row = 0; row < hashes.length; row++) if (sideOf(rule, role, hashes[row] | 0) === 'test') count++;
  return count;
}

/** Reads a piece, and leaves its rows in scratch as a shard. */
export async function ingest(
  context: RunContext,
  file: InputFile,
  id: PieceId,
  survey: Survey,
  joined?: Joined,
): Promise<IngestedPiece> {
  const { blobs, run, inputs, reading } = context;
  const { name, role } = inputs.files[id.file];
  const piece = await openPiece(file, survey, id.piece, reading, joined);
  const { table, rowNumbers, rejects, read, filtered, failedByRule } = piece.batch;
  checkLabelSigns(context, name, piece.batch);

  const key = reading.splitKey.map((column) => columnOf(table, column));
  const hashes = hashRows(run.spec.split.seed, name, rowNumbers, key);
  table.columns.set(ROW, { kind: 'number', values: new Float64Array(rowNumbers) });
  table.columns.set(HASH, { kind: 'number', values: new Float64Array(hashes) });
  table.columns.set(FOLD, foldColumn(hashes, run.spec.folds));
  const { split } = run.spec;
  const sampled = split.sample < 1 ? rowsWhere(table.length, (row) => isSampled(hashes[row], split)) : undefined;
  const kept = sampled ? takeRows(table, sampled) : table;
  await blobs.write(shardPath(context, id), encodeShard(kept));
  if (reading.splitBy || context.windowBy) {
    const columns = new Map(placingColumns(context).map((column) => [column, columnOf(kept, column)]));
    await blobs.write(timesPath(context, id), encodeShard({ length: kept.length, columns }));
  }
  if (rejects.length > 0)
    await blobs.write(rejectsPath(context, id), await piece.rejects({ header: true, withFileName: true }));

  const labels = Object.keys(run.spec.targets).map((target) => columnOf(table, labelColumn(target)));
  return {
    ...id,
    read,
    filtered,
    unsampled: table.length - kept.length,
    kept: kept.length,
    test: countTestRows(splitRuleOf(run), role, sampled ? gather(hashes, sampled) : hashes),
    identifiers: identifiersIn(table, kept.length / Math.max(1, table.length)),
    classCounts: labels.map((label) => (label.kind === 'category' ? label.levels.length : 0)),
    failedByRule,
    rejects: countRejects(name, rejects),
    findings: piece.findings,
  };
}
