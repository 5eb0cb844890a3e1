import { pMapIterable } from 'p-map';
import { sum } from '../../core/numbers.ts';
import {
  type CategoryColumn,
  type Column,
  labelColumn,
  numbersOf,
  rowsWhere,
  type Table,
  weightColumn,
} from '../../core/table.ts';
import { decodeShard, type Shard } from '../../data/shards.ts';
import type { Run } from '../../documents/run.ts';
import { fitLevels, matchLevels } from '../../features/levels.ts';
import type { Spec } from '../../spec/schema.ts';
import { type Side, type SplitRule, sideOf } from '../../split/split.ts';
import type { RunContext } from './context.ts';

/** A training shard's columns of the hash that places each row, and of the fold that it gives, as a category. */
export const HASH = '$hash';
export const FOLD = '$fold';

export interface PieceId {
  /** A position in `run.files`. */
  file: number;
  piece: number;
}

export type ShardInfo = PieceId & Record<Side, number>;

/** Shards in order of file name and row, so that no result depends on how files were cut. */
export interface Division {
  shards: ShardInfo[];
  cutoff?: number;
}

export const shardPath = ({ scratch }: RunContext, { file, piece }: PieceId): string =>
  `${scratch}shards/${file}-${piece}.arrow`;

export function splitRuleOf({ spec, files }: Pick<Run, 'spec' | 'files'>, cutoff?: number): SplitRule {
  return { split: spec.split, hasTestFiles: files.some(({ role }) => role === 'test'), cutoff };
}

export function outcomeColumns({ targets }: Spec): string[] {
  return Object.entries(targets).flatMap(([name, { weight }]) =>
    weight ? [labelColumn(name), weightColumn(name)] : [labelColumn(name)],
  );
}

/** The column by which rows that belong together are kept together, where the split has one. */
export function orderColumn({ reading }: RunContext): string | undefined {
  return reading.splitBy ?? (reading.splitKey.length > 0 ? HASH : undefined);
}

/** What fitting and measuring need. */
export function modelColumns(context: RunContext): string[] {
  const features = context.reading.features.map(({ name }) => name);
  return [...features, ...outcomeColumns(context.run.spec), FOLD, orderColumn(context) ?? []].flat();
}

export function readShards<T extends PieceId>(context: RunContext, pieces: T[]): AsyncIterable<[T, Shard]> {
  const read = async (piece: T): Promise<[T, Shard]> => [
    piece,
    decodeShard(await context.blobs.read(shardPath(context, piece))),
  ];
  return pMapIterable(pieces, read, { concurrency: 2 });
}

function rowsOnSide(
  { run, reading }: RunContext,
  cutoff: number | undefined,
  [{ file }, shard]: [ShardInfo, Shard],
  side: Side,
): Uint32Array {
  const rule = splitRuleOf(run, cutoff);
  const placing = shard.table(reading.splitBy ? [HASH, reading.splitBy] : [HASH]);
  const hashes = numbersOf(placing, HASH);
  const times = reading.splitBy ? numbersOf(placing, reading.splitBy) : undefined;
  return rowsWhere(shard.length, (row) => sideOf(rule, run.files[file].role, hashes[row], times?.[row]) === side);
}

const MOST_BYTE_LEVELS = 128;

/** Gathers one column from many shards into a single array. */
class ColumnBuilder {
  readonly #column: Column;
  readonly #codeOf = new Map<string, number>();

  constructor(kind: Column['kind'], length: number) {
    this.#column =
      kind === 'category'
        ? { kind, codes: new Int8Array(length), levels: [] }
        : { kind, values: new Float64Array(length) };
  }

  add(part: Column, rows: Uint32Array, offset: number): void {
    const column = this.#column;
    if (column.kind !== 'category' && part.kind !== 'category') {
      for (let i = 0; i < rows.length; i++) column.values[offset + i] = part.values[rows[i]];
    } else if (column.kind === 'category' && part.kind === 'category') {
      const codes = Int32Array.from([-1, ...part.levels.map((level) => this.#code(column, level))]);
      if (column.levels.length > MOST_BYTE_LEVELS && column.codes instanceof Int8Array)
        column.codes = new Int32Array(column.codes);
      for (let i = 0; i < rows.length; i++) column.codes[offset + i] = codes[part.codes[rows[i]] + 1];
    } else throw new Error('Shards disagree about the kind of a column.');
  }

  #code({ levels }: CategoryColumn, level: string): number {
    const code = this.#codeOf.get(level) ?? levels.push(level) - 1;
    this.#codeOf.set(level, code);
    return code;
  }

  /** Levels come out merged and ranked, whatever order the shards brought them in. */
  finish(): Column {
    const column = this.#column;
    if (column.kind !== 'category') return column;
    const { codes } = column;
    const levels = fitLevels(column).map(({ level }) => level);
    const ranks = matchLevels(column, levels);
    for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = ranks[codes[row]];
    return { kind: 'category', codes, levels };
  }
}

export async function loadRows(context: RunContext, division: Division, side: Side, names: string[]): Promise<Table> {
  const shards = division.shards.filter((shard) => shard[side] > 0);
  const length = sum(shards, (shard) => shard[side]);
  const builders: ColumnBuilder[] = [];
  let offset = 0;
  for await (const entry of readShards(context, names.length > 0 ? shards : [])) {
    const rows = rowsOnSide(context, division.cutoff, entry, side);
    for (const [index, name] of names.entries()) {
      const part = entry[1].column(name);
      builders[index] ??= new ColumnBuilder(part.kind, length);
      builders[index].add(part, rows, offset);
    }
    offset += rows.length;
  }
  return { length, columns: new Map(builders.map((builder, index) => [names[index], builder.finish()])) };
}

const ROWS_IN_PART = 500_000;

/** Runs of shards whose rows on one side make a Parquet file of a handy size. */
export function rowParts(shards: ShardInfo[]): { side: Side; shards: ShardInfo[] }[] {
  return (['train', 'test'] as const).flatMap((side) => {
    const parts: ShardInfo[][] = [];
    let room = 0;
    for (const shard of shards.filter((candidate) => candidate[side] > 0)) {
      if (room <= 0) {
        parts.push([]);
        room = ROWS_IN_PART;
      }
      parts[parts.length - 1].push(shard);
      room -= shard[side];
    }
    return parts.map((part) => ({ side, shards: part }));
  });
}
