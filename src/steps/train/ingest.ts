import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { numberSetting } from '../../core/settings.ts';
import { columnOf, gather, labelColumn, numbersOf, rowsWhere, type Table, takeRows } from '../../core/table.ts';
import type { Batch, InputFile } from '../../data/contract.ts';
import type { Findings } from '../../data/findings.ts';
import { type Joined, prepareJoinFile } from '../../data/join.ts';
import { openPiece } from '../../data/piece.ts';
import { type Survey, surveyFile } from '../../data/read.ts';
import { encodeShard, ROW } from '../../data/shards.ts';
import type { RejectCount } from '../../documents/job.ts';
import type { Version } from '../../documents/version.ts';
import { regressionLoss } from '../../model/losses.ts';
import { foldColumn, hashRows, isSampled, type SplitRule, sideOf } from '../../split/split.ts';
import { findDocument } from '../../store/documents.ts';
import { layout } from '../../store/layout.ts';
import { openFile } from '../lake/places.ts';
import { countRejects } from '../rejects.ts';
import { inputFile } from '../tasks.ts';
import { type RunContext, trainingStep } from './context.ts';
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

/** Positions among the run's files. */
function filesFor({ inputs: { files } }: RunContext, joining: boolean): number[] {
  return files.flatMap(({ role }, file) => ((role === 'join') === joining ? [file] : []));
}

function open({ blobs, inputs, scratch }: RunContext, file: number): InputFile {
  return inputFile(blobs, openFile(blobs, inputs, file), `${scratch}inputs/${file}/`);
}

async function joinedFiles(context: RunContext): Promise<Joined | undefined> {
  const files = filesFor(context, true);
  if (files.length === 0) return undefined;
  const prepared = await ingestJoinFile.results(context.blobs, context.job, files.length);
  return prepared.map(({ survey }, index) => ({ file: open(context, files[index]), survey }));
}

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

async function ingest(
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

/** The number of the run's version, if it was stored before the run had to start over. */
async function storedVersion({ blobs, run }: RunContext): Promise<number | null> {
  if (run.registering === undefined) return null;
  const folder = layout.versions(run.pipeline);
  for (const { path } of await blobs.list(folder)) {
    if (Number.parseInt(path.slice(folder.length), 10) < run.registering) continue;
    const holder = await findDocument<Version>(blobs, path);
    if (holder?.run === run.run) return holder.version;
  }
  return null;
}

export const countInputs = trainingStep(
  'countInputs',
  async (context) => ({
    joinFiles: filesFor(context, true).length,
    files: filesFor(context, false).length,
    storedVersion: await storedVersion(context),
  }),
  (counts) => counts,
);

export const ingestJoinFile = trainingStep('ingestJoinFile', async (context, index) => ({
  survey: await prepareJoinFile(open(context, filesFor(context, true)[index]), context.reading),
}));

/** Surveys a file and ingests its first piece, which for most files is all of it. */
export const ingestFile = trainingStep('ingestFile', async (context, index) => {
  const file = filesFor(context, false)[index];
  const input = open(context, file);
  const joined = await joinedFiles(context);
  const survey = await surveyFile(input, context.reading, 'train', { joined, pieceBytes: numberSetting('pieceBytes') });
  return { survey, first: await ingest(context, input, { file, piece: 0 }, survey, joined) };
});

/** Lists the further pieces of large files, so that they are shared out too. */
export const listPieces = trainingStep(
  'listPieces',
  async (context) => {
    const { blobs, job } = context;
    const files = await ingestFile.results(blobs, job, filesFor(context, false).length);
    const joins = await ingestJoinFile.results(blobs, job, filesFor(context, true).length);
    const further = files.flatMap(({ survey, first }, task) =>
      survey.pieces.slice(1).map((_, index) => ({ task, file: first.file, piece: index + 1 })),
    );
    return {
      ingested: files.map(({ first }) => first),
      further,
      joinFindings: joins.map(({ survey }) => survey.findings),
    };
  },
  ({ further }) => further.length,
);

export const ingestPiece = trainingStep('ingestPiece', async (context, index) => {
  const { blobs, job } = context;
  const { task, ...id } = (await listPieces.result(blobs, job)).further[index];
  const { survey } = await ingestFile.result(blobs, job, task);
  return ingest(context, open(context, id.file), id, survey, await joinedFiles(context));
});
