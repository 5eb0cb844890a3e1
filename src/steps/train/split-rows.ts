import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { counted, formatCount, listOf } from '../../core/text.ts';
import { type Conclusion, conclude } from '../../data/findings.ts';
import type { RejectCount } from '../../documents/job.ts';
import type { TrainingRows, VersionDetails } from '../../documents/version.ts';
import { layout } from '../../store/layout.ts';
import { checkReadable, mergeRejectCounts, rejectWarnings, totalOf } from '../rejects.ts';
import { type RunContext, trainingStep } from './context.ts';
import { type Division, rowFilesOf, rowsOn, splitRuleOf } from './division.ts';
import { ingestPiece, listPieces } from './ingest.ts';
import { type IngestedPiece, rejectsPath } from './ingest-piece.ts';
import { planParts } from './memory.ts';
import { placeRows } from './timeline.ts';

/** A run's rows, counted and divided between training and test. */
export interface Dataset extends Conclusion {
  division: Division;
  /** Whether one task can hold both sides together. */
  fitsOneTask: boolean;
  rows: TrainingRows;
  rules: VersionDetails['rules'];
  rejects: RejectCount[];
  rejectsFile?: string;
}

export interface SplitReply extends Pick<Division, 'parts'>, Pick<Dataset, 'fitsOneTask'> {
  rowFiles: number;
}

type Counts = Pick<Dataset, 'rules' | 'rejects'> & { rows: Omit<TrainingRows, 'train' | 'test'> };

const MOST_FILE_WARNINGS = 10;

async function saveRejects(context: RunContext, pieces: IngestedPiece[]): Promise<string | undefined> {
  const { blobs, run } = context;
  const faulty = pieces.filter(({ rejects }) => rejects.length > 0);
  if (faulty.length === 0) return undefined;
  async function* underOneHeader(): AsyncIterable<Uint8Array> {
    for (const piece of faulty) {
      const lines = await blobs.read(rejectsPath(context, piece));
      yield piece === faulty[0] ? lines : lines.subarray(lines.indexOf('\n') + 1);
    }
  }
  const path = `${layout.runResults(run.pipeline, run.run)}rejects.csv`;
  await blobs.writeStream(path, underOneHeader);
  return path;
}

/** File by file, so that one broken month cannot hide among sound ones. */
function checkFiles({ run, inputs: { files } }: RunContext, pieces: IngestedPiece[]): void {
  for (const [file, { name }] of files.entries()) {
    const own = pieces.filter((piece) => piece.file === file);
    const rejects = mergeRejectCounts(own.flatMap((piece) => piece.rejects));
    checkReadable(
      name,
      sum(own, ({ read }) => read),
      rejects,
      run.spec.data.maxUnreadable,
    );
  }
}

function whyNoRows({ run: { files } }: RunContext, { rows, rules, rejects }: Counts): string {
  if (rows.read === 0) return `There are no rows in ${listOf(files.map(({ name }) => name))}. Add data.`;
  const start = `Of ${counted(rows.read, 'row')}, none is left to train on`;
  if (rows.unsampled > 0) return `${start}. Raise split.sample.`;
  if (rows.rejected >= rows.filtered) return `${start}: ${rejectWarnings(rejects)[0]}`;
  const { rule, failed } = rules.reduce((worst, next) => (next.failed > worst.failed ? next : worst));
  return `${start}: the rule "${rule}" alone fails ${formatCount(failed)}. Check the rules under "filter".`;
}

/** Refuses an empty side, and warns of one that large groups or equal times have made lopsided. */
function judgeSides({ run }: RunContext, { train, test }: TrainingRows): string[] {
  const { key, by, test: share } = run.spec.split;
  const outcome = `The split leaves ${counted(train, 'training row')} and ${counted(test, 'test row')}`;
  const cause = key ? 'split.key has too few groups' : by && 'split.by has too few different times';
  if (train < 2 || test < 1) {
    throw new InputError(
      `${outcome}, which is too few${cause ? `: ${cause}` : ''}. Add rows, or change ${run.spec.data.window ? 'data.window, ' : ''}"split" or the test files.`,
    );
  }
  const odds = test / train / (share / (1 - share));
  const lopsided = cause && !splitRuleOf(run).hasTestFiles && (odds > 2 || odds < 0.5);
  return lopsided ? [`${outcome}, far from split.test (${share}): ${cause}.`] : [];
}

function fewOf(warnings: string[]): string[] {
  const more = warnings.length - MOST_FILE_WARNINGS;
  return more > 0
    ? [...warnings.slice(0, MOST_FILE_WARNINGS), `And ${counted(more, 'more remark')} on files.`]
    : warnings;
}

function countsOf({ run }: RunContext, pieces: IngestedPiece[]): Counts {
  const total = (key: 'read' | 'filtered' | 'unsampled'): number => sum(pieces, (piece) => piece[key]);
  const rejects = mergeRejectCounts(pieces.flatMap((piece) => piece.rejects));
  return {
    rows: {
      read: total('read'),
      rejected: totalOf(rejects),
      filtered: total('filtered'),
      unsampled: total('unsampled'),
    },
    rules: run.spec.filter.map((rule, index) => ({ rule, failed: sum(pieces, (piece) => piece.failedByRule[index]) })),
    rejects,
  };
}

/** Accounts for every row that was read, and says which train, which test, and how many parts each side makes. */
export const splitRows = trainingStep(
  'splitRows',
  async (context): Promise<Dataset> => {
    const { blobs, job, reading } = context;
    const { ingested, further, joinFindings } = await listPieces.result(blobs, job);
    const pieces = [...ingested, ...(await ingestPiece.results(blobs, job, further.length))];
    pieces.sort((a, b) => a.file - b.file || a.piece - b.piece);
    const rejectsFile = await saveRejects(context, pieces);
    checkFiles(context, pieces);
    const counts = countsOf(context, pieces);
    const kept = sum(pieces, (piece) => piece.kept);
    if (kept === 0) throw new InputError(whyNoRows(context, counts));

    const { warnings: ofWindow, ...placed } = await placeRows(context, pieces);
    const [train, test] = [rowsOn(placed, 'train'), rowsOn(placed, 'test')];
    const rows = { ...counts.rows, ...(placed.window && { outsideWindow: kept - train - test }), train, test };
    const ofSides = judgeSides(context, rows);
    const { parts, taskRows } = planParts(context, rows, pieces);
    const conclusion = conclude(reading, [...pieces.map(({ findings }) => findings), ...joinFindings]);
    const warnings = [
      ...reading.warnings,
      ...fewOf(conclusion.warnings),
      ...rejectWarnings(counts.rejects),
      ...ofWindow,
      ...ofSides,
    ];
    return {
      ...counts,
      ...conclusion,
      division: { ...placed, parts },
      fitsOneTask: train + test <= taskRows,
      rows,
      rejectsFile,
      warnings,
    };
  },
  ({ division, fitsOneTask }): SplitReply => ({
    rowFiles: rowFilesOf(division).length,
    parts: division.parts,
    fitsOneTask,
  }),
);
