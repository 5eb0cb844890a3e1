import { sum } from '../../core/numbers.ts';
import { numberSetting } from '../../core/settings.ts';
import { columnOf, rowsWhere, type Table, takeRows } from '../../core/table.ts';
import type { InputFile } from '../../data/contract.ts';
import { type Joined, prepareJoinFile } from '../../data/join.ts';
import { readPiece, type Survey, surveyFile } from '../../data/read.ts';
import { encodeShard, ROW } from '../../data/shards.ts';
import { writeRejects } from '../../data/write.ts';
import type { DataFile } from '../../documents/data-file.ts';
import type { RejectCount } from '../../documents/job.ts';
import type { Run } from '../../documents/run.ts';
import type { Version } from '../../documents/version.ts';
import { foldColumn, hashRows, isSampled, sideOf } from '../../split/split.ts';
import { layout } from '../../store/layout.ts';
import { countRejects } from '../rejects.ts';
import { blobSource, inputFile } from '../tasks.ts';
import { type RunContext, trainingStep } from './context.ts';
import { FOLD, HASH, type PieceId, shardPath, splitRuleOf } from './rows.ts';

/** What became of one piece's rows. Under `split.by`, `test` is settled only once all pieces are in. */
export interface IngestedPiece extends PieceId {
  read: number;
  filtered: number;
  unsampled: number;
  kept: number;
  test: number;
  /** Distinct values among the kept rows, in the columns where most rows have their own. */
  identifiers: number;
  failedByRule: number[];
  rejects: RejectCount[];
}

export const rejectsPath = ({ scratch }: RunContext, { file, piece }: PieceId): string =>
  `${scratch}rejects/${file}-${piece}.csv`;

/** Positions in `run.files`. */
function filesFor(run: Run, joining: boolean): number[] {
  return run.files.flatMap(({ role }, file) => ((role === 'join') === joining ? [file] : []));
}

function open({ blobs, run, scratch }: RunContext, file: number): InputFile {
  const pinned: DataFile = run.files[file];
  const source = blobSource(blobs, layout.datasets(run.pipeline) + pinned.name, pinned);
  return inputFile(blobs, source, `${scratch}files/${file}/`);
}

async function joinedFiles(context: RunContext): Promise<Joined | undefined> {
  const files = filesFor(context.run, true);
  if (files.length === 0) return undefined;
  const prepared = await ingestJoinFile.results(context.blobs, context.job, files.length);
  return prepared.map(({ part }, index) => ({ file: open(context, files[index]), part }));
}

function identifierCount({ length, columns }: Table): number {
  return sum([...columns.values()], (column) =>
    column.kind === 'category' && column.levels.length > length / 2 ? column.levels.length : 0,
  );
}

async function ingest(context: RunContext, id: PieceId, survey: Survey, joined?: Joined): Promise<IngestedPiece> {
  const { blobs, run, reading } = context;
  const { name, role } = run.files[id.file];
  const file = open(context, id.file);
  const batch = await readPiece(file, survey, id.piece, reading, joined);
  const { table, rowNumbers, rejects } = batch;

  const key = reading.splitKey.map((column) => columnOf(table, column));
  const hashes = hashRows(run.spec.split.seed, name, rowNumbers, key);
  table.columns.set(ROW, { kind: 'number', values: new Float64Array(rowNumbers) });
  table.columns.set(HASH, { kind: 'number', values: new Float64Array(hashes) });
  table.columns.set(FOLD, foldColumn(hashes, run.spec.folds));
  const sampled = rowsWhere(table.length, (row) => isSampled(hashes[row], run.spec.split));
  await blobs.write(
    shardPath(context, id),
    encodeShard(sampled.length < table.length ? takeRows(table, sampled) : table),
  );

  if (rejects.length > 0) {
    const rows = await writeRejects(file, survey, id.piece, rejects, { header: true, withFileName: true });
    await blobs.write(rejectsPath(context, id), rows);
  }
  const rule = splitRuleOf(run);
  return {
    ...id,
    read: batch.read,
    filtered: batch.filtered,
    unsampled: table.length - sampled.length,
    kept: sampled.length,
    test: sampled.reduce((count, row) => count + Number(sideOf(rule, role, hashes[row]) === 'test'), 0),
    identifiers: (identifierCount(table) * sampled.length) / Math.max(1, table.length),
    failedByRule: batch.failedByRule,
    rejects: countRejects(name, rejects),
  };
}

function shownFormats({ spec }: Run, files: Pick<Survey, 'sources'>[]): Version['formats'] {
  const sources = files.flatMap((file) => file.sources);
  return Object.entries(spec.columns).flatMap(([column, { type, format: stated }]) => {
    const shown = sources.flatMap(({ name, format }) => (name === column && format ? [format] : []));
    const own = shown.filter((format) => type === (format.startsWith('decimal') ? 'number' : 'timestamp'));
    return stated ? [] : [...new Set(own)].map((format) => ({ column, format }));
  });
}

/** A file of one day often shows no order of day and month, and it is better to hear so before it arrives. */
function formatWarnings(formats: Version['formats']): string[] {
  return formats
    .filter(({ format }) => format.endsWith('-first'))
    .map(
      ({ column, format }) =>
        `"${column}" was read as ${format}. Set its "format", so that a file which does not show that can be scored.`,
    );
}

export const openRun = trainingStep(
  'openRun',
  async ({ run }) => ({ joinFiles: filesFor(run, true).length, files: filesFor(run, false).length }),
  (counts) => counts,
);

export const ingestJoinFile = trainingStep('ingestJoinFile', async (context, index) => ({
  part: await prepareJoinFile(open(context, filesFor(context.run, true)[index]), context.reading),
}));

/** Surveys a file and ingests its first piece, which for most files is all of it. */
export const ingestFile = trainingStep('ingestFile', async (context, index) => {
  const file = filesFor(context.run, false)[index];
  const joined = await joinedFiles(context);
  const options = { joined, pieceBytes: numberSetting('pieceBytes') };
  const survey = await surveyFile(open(context, file), context.reading, 'train', options);
  return { survey, first: await ingest(context, { file, piece: 0 }, survey, joined) };
});

/** Lists the further pieces of large files, so that they are shared out too. */
export const listPieces = trainingStep(
  'listPieces',
  async ({ blobs, job, run }) => {
    const files = await ingestFile.results(blobs, job, filesFor(run, false).length);
    const further = files.flatMap(({ survey, first }, task) =>
      survey.pieces.slice(1).map((_, index) => ({ task, file: first.file, piece: index + 1 })),
    );
    const joins = await ingestJoinFile.results(blobs, job, filesFor(run, true).length);
    const warnings = [...files.flatMap(({ survey }) => survey.warnings), ...joins.flatMap(({ part }) => part.warnings)];
    const formats = shownFormats(run, [...files.map(({ survey }) => survey), ...joins.map(({ part }) => part)]);
    return {
      ingested: files.map(({ first }) => first),
      further,
      formats,
      warnings: [...formatWarnings(formats), ...warnings],
    };
  },
  ({ further }) => further.length,
);

export const ingestPiece = trainingStep('ingestPiece', async (context, index) => {
  const { blobs, job } = context;
  const { task, ...id } = (await listPieces.result(blobs, job)).further[index];
  const { survey } = await ingestFile.result(blobs, job, task);
  return ingest(context, id, survey, await joinedFiles(context));
});
