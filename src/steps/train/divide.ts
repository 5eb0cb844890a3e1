import { InputError } from '../../core/errors.ts';
import { concatenate, sum } from '../../core/numbers.ts';
import { numbersOf } from '../../core/table.ts';
import { counted, formatCount, listOf } from '../../core/text.ts';
import type { RejectCount } from '../../documents/job.ts';
import type { TrainingRows, Version, VersionDetails } from '../../documents/version.ts';
import { latestFrom } from '../../split/split.ts';
import { layout } from '../../store/layout.ts';
import { checkReadable, mergeRejectCounts, rejectWarnings, totalOf } from '../rejects.ts';
import { type RunContext, trainingStep } from './context.ts';
import { type IngestedPiece, ingestPiece, listPieces, rejectsPath } from './ingest.ts';
import { checkMemory } from './memory.ts';
import { type Division, readShards, rowParts, splitRuleOf } from './rows.ts';

/** A run's rows, counted and divided between training and test. */
export interface Dataset extends Division {
  rows: TrainingRows;
  identifiers: number;
  rules: VersionDetails['rules'];
  rejects: RejectCount[];
  rejectsFile?: string;
  formats: Version['formats'];
  warnings: string[];
}

const MOST_FILE_WARNINGS = 10;

async function saveRejects(context: RunContext, pieces: IngestedPiece[]): Promise<string | undefined> {
  const { blobs, run } = context;
  const faulty = pieces.filter(({ rejects }) => rejects.length > 0);
  if (faulty.length === 0) return undefined;
  async function* underOneHeader(): AsyncIterable<Uint8Array> {
    for (const piece of faulty) {
      const part = await blobs.read(rejectsPath(context, piece));
      yield piece === faulty[0] ? part : part.subarray(part.indexOf('\n') + 1);
    }
  }
  const path = `${layout.runResults(run.pipeline, run.run)}rejects.csv`;
  await blobs.writeStream(path, underOneHeader);
  return path;
}

/** File by file, so that one broken month cannot hide among sound ones. */
function checkFiles({ run }: RunContext, pieces: IngestedPiece[]): void {
  for (const [file, { name }] of run.files.entries()) {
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

function whyNoRows({ run }: RunContext, { rows, rules, rejects }: Omit<Dataset, 'shards'>): string {
  if (rows.read === 0) return `There are no rows in ${listOf(run.files.map(({ name }) => name))}. Add data.`;
  const start = `Of ${counted(rows.read, 'row')}, none is left to train on`;
  if (rows.unsampled > 0) return `${start}. Raise split.sample.`;
  if (rows.rejected >= rows.filtered) return `${start}: ${rejectWarnings(rejects)[0]}`;
  const { rule, failed } = rules.reduce((worst, next) => (next.failed > worst.failed ? next : worst));
  return `${start}: the rule "${rule}" alone fails ${formatCount(failed)}. Check the rules under "filter".`;
}

async function divideByTime(context: RunContext, pieces: IngestedPiece[], by: string): Promise<Division> {
  const times: Float64Array[] = [];
  for await (const [, shard] of readShards(context, pieces)) times.push(numbersOf(shard.table([by]), by));
  const cutoff = latestFrom(concatenate(times), context.run.spec.split.test);
  if (cutoff === undefined) {
    throw new InputError(
      `split.by: no row is later than another in "${by}". Choose another timestamp, or remove split.by.`,
    );
  }
  const tests = times.map((part) => part.reduce((count, time) => count + Number(time >= cutoff), 0));
  return { cutoff, shards: shardsOf(pieces.map((piece, index) => ({ ...piece, test: tests[index] }))) };
}

function shardsOf(pieces: IngestedPiece[]): Division['shards'] {
  return pieces.map(({ file, piece, kept, test }) => ({ file, piece, train: kept - test, test }));
}

/** Refuses an empty side, and warns of one that large groups or equal times have made lopsided. */
function judgeSides({ run }: RunContext, { train, test }: TrainingRows): string[] {
  const { key, by, test: share } = run.spec.split;
  const outcome = `The split leaves ${counted(train, 'training row')} and ${counted(test, 'test row')}`;
  const cause = key ? 'split.key has too few groups' : by && 'split.by has too few different times';
  if (train < 2 || test < 1) {
    throw new InputError(
      `${outcome}, which is too few${cause ? `: ${cause}` : ''}. Add rows, or change "split" or the test files.`,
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

export const divideRows = trainingStep(
  'divideRows',
  async (context): Promise<Dataset> => {
    const { blobs, job, run, reading } = context;
    const { ingested, further, formats, warnings } = await listPieces.result(blobs, job);
    const pieces = [...ingested, ...(await ingestPiece.results(blobs, job, further.length))];
    pieces.sort((a, b) => a.file - b.file || a.piece - b.piece);
    const rejectsFile = await saveRejects(context, pieces);
    checkFiles(context, pieces);

    const total = (key: 'read' | 'filtered' | 'unsampled' | 'kept' | 'identifiers'): number =>
      sum(pieces, (piece) => piece[key]);
    const rejects = mergeRejectCounts(pieces.flatMap((piece) => piece.rejects));
    const counts = {
      read: total('read'),
      rejected: totalOf(rejects),
      filtered: total('filtered'),
      unsampled: total('unsampled'),
    };
    const tally = {
      rows: { ...counts, train: 0, test: 0 },
      rules: run.spec.filter.map((rule, index) => ({
        rule,
        failed: sum(pieces, (piece) => piece.failedByRule[index]),
      })),
      rejects,
      rejectsFile,
      formats,
      identifiers: total('identifiers'),
      warnings: [...reading.warnings, ...fewOf([...new Set(warnings)]), ...rejectWarnings(rejects)],
    };
    if (total('kept') === 0) throw new InputError(whyNoRows(context, tally));

    // Before a cut in time, which itself holds every row's time in memory.
    const heldOut = reading.splitBy ? run.spec.split.test * total('kept') : sum(pieces, (piece) => piece.test);
    checkMemory(context, {
      rows: Math.round(Math.max(heldOut, total('kept') - heldOut)),
      identifiers: tally.identifiers,
    });
    const division = reading.splitBy
      ? await divideByTime(context, pieces, reading.splitBy)
      : { shards: shardsOf(pieces) };
    const test = sum(division.shards, (shard) => shard.test);
    const rows = { ...counts, train: total('kept') - test, test };
    tally.warnings.push(...judgeSides(context, rows));
    return { ...tally, ...division, rows };
  },
  ({ shards }) => ({ rowParts: rowParts(shards).length }),
);
