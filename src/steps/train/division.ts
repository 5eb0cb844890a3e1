// Which rows train and which test, and where each lies in scratch.
import { sum } from '../../core/numbers.ts';
import { numbersOf } from '../../core/table.ts';
import type { Shard } from '../../data/shards.ts';
import type { Run } from '../../documents/run.ts';
import type { TimeWindow } from '../../documents/version.ts';
import { partSize } from '../../parts/deal.ts';
import { type Side, type SplitRule, sideOf, sides } from '../../split/split.ts';
import type { RunContext } from './context.ts';

/** A training shard's columns of the hash that places each row, and of the fold that it gives, as a category. */
export const HASH = '$hash';
export const FOLD = '$fold';

export interface PieceId {
  /** A position among the run's files. */
  file: number;
  piece: number;
}

export type ShardInfo = PieceId & Record<Side, number>;

export interface Placing {
  /** Under `split.by`, the first held-out time. */
  cutoff?: number;
  window?: TimeWindow;
}

export interface Division extends Placing {
  /** In order of file name and row, so that no result depends on how files were cut. */
  shards: ShardInfo[];
  /** A side of one part is read from the shards. One of more is dealt out, and its first part is its sample. */
  parts: Record<Side, number>;
}

export interface PartId {
  side: Side;
  part: number;
}

export const shardPath = ({ scratch }: RunContext, { file, piece }: PieceId): string =>
  `${scratch}shards/${file}-${piece}.arrow`;

/** A shard's times alone, from which the window and the cutoff are found. */
export const timesPath = ({ scratch }: RunContext, { file, piece }: PieceId): string =>
  `${scratch}shards/${file}-${piece}-times.arrow`;

/** The rows that one row file deals to one part. */
export const slicePath = ({ scratch }: RunContext, { side, part }: PartId, rowFile: number): string =>
  `${scratch}parts/${side}-${part}/${rowFile}.arrow`;

export function splitRuleOf({ spec, files }: Pick<Run, 'spec' | 'files'>, cutoff?: number): SplitRule {
  return { split: spec.split, hasTestFiles: files.some(({ role }) => role === 'test'), cutoff };
}

export const rowsOn = ({ shards }: Pick<Division, 'shards'>, side: Side): number => sum(shards, (shard) => shard[side]);

export const rowsIn = (division: Division, { side, part }: PartId): number =>
  partSize(part, division.parts[side], rowsOn(division, side));

/** The columns that `sideFinder` reads. A cut in time needs no hash. */
export function placingColumns({ reading: { splitBy }, windowBy }: RunContext): string[] {
  return [...new Set([splitBy ?? HASH, windowBy ?? []].flat())];
}

/** Gives the side of each of a shard's rows, or none if it is outside the window. Test files are kept whole. */
export function sideFinder(
  context: RunContext,
  { cutoff, window }: Placing,
  { file }: PieceId,
  shard: Shard,
): (row: number) => Side | undefined {
  const { run, inputs, reading } = context;
  const rule = splitRuleOf(run, cutoff);
  const { role } = inputs.files[file];
  const placing = shard.table(placingColumns(context));
  const own = numbersOf(placing, reading.splitBy ?? HASH);
  const side = reading.splitBy
    ? (row: number) => sideOf(rule, role, 0, own[row])
    : (row: number) => sideOf(rule, role, own[row]);
  if (!window || role === 'test') return side;
  const times = numbersOf(placing, window.by);
  return (row) => (times[row] >= window.from && times[row] <= window.to ? side(row) : undefined);
}

/** One side's rows of a run of shards, which one task stores as a Parquet file and deals to the parts. */
export interface RowFile {
  side: Side;
  /** Among the row files of its side. */
  index: number;
  shards: ShardInfo[];
  /** The positions of its rows among those of its side. */
  start: number;
  end: number;
}

const ROWS_IN_FILE = 500_000;
const MOST_ROWS_IN_FILE = 1_500_000;
/** With many parts, larger row files keep the slices worth a request each. */
const ROWS_IN_SLICE = 50_000;

export function rowFilesOn(division: Division, side: Side): RowFile[] {
  const parts = division.parts[side];
  const size = Math.min(
    Math.max(ROWS_IN_FILE, Math.min(MOST_ROWS_IN_FILE, parts * ROWS_IN_SLICE)),
    parts > 1 ? rowsOn(division, side) / parts : ROWS_IN_FILE,
  );
  const rowFiles: RowFile[] = [];
  for (const shard of division.shards.filter((candidate) => candidate[side] > 0)) {
    const last = rowFiles.at(-1);
    if (last && last.end - last.start + shard[side] <= size) {
      last.shards.push(shard);
      last.end += shard[side];
    } else {
      const start = last?.end ?? 0;
      rowFiles.push({ side, index: rowFiles.length, shards: [shard], start, end: start + shard[side] });
    }
  }
  return rowFiles;
}

export const rowFilesOf = (division: Division): RowFile[] => sides.flatMap((side) => rowFilesOn(division, side));
