import { pMapIterable } from 'p-map';
import { sum } from '../../core/numbers.ts';
import { allRows, labelColumn, rowsWhere, type Table, weightColumn } from '../../core/table.ts';
import { decodeShard, type Shard } from '../../data/shards.ts';
import type { Spec } from '../../spec/schema.ts';
import type { Side } from '../../split/split.ts';
import { PARALLEL_REQUESTS } from '../../store/blobs.ts';
import { ColumnBuilder, settleLevels } from './column-builder.ts';
import type { RunContext } from './context.ts';
import {
  type Division,
  FOLD,
  HASH,
  type PartId,
  rowFilesOn,
  rowsIn,
  rowsOn,
  shardPath,
  sideFinder,
  slicePath,
} from './division.ts';

export function outcomeColumns({ targets }: Spec): string[] {
  return Object.entries(targets).flatMap(([name, { weight }]) =>
    weight ? [labelColumn(name), weightColumn(name)] : [labelColumn(name)],
  );
}

/** What fitting and measuring need. */
export function modelColumns({ reading, run }: RunContext): string[] {
  const features = reading.features.map(({ name }) => name);
  const order = reading.splitBy ?? (reading.splitKey.length > 0 ? HASH : []);
  return [...features, ...outcomeColumns(run.spec), FOLD, order].flat();
}

export function readShards({ blobs }: RunContext, paths: string[], concurrency = 2): AsyncIterable<[number, Shard]> {
  const read = async (path: string, index: number): Promise<[number, Shard]> => [
    index,
    decodeShard(await blobs.read(path)),
  ];
  return pMapIterable(paths, read, { concurrency });
}

/** Rows that lie in several blobs. */
export interface RowSource {
  length: number;
  paths: string[];
  /** How many to download at once, if they are small. */
  concurrency?: number;
  pick(shard: Shard, index: number): Uint32Array;
}

/** The rows of these sides, in the order of their files. */
export function fromShards(context: RunContext, division: Omit<Division, 'parts'>, wanted: readonly Side[]): RowSource {
  const shards = division.shards.filter((shard) => wanted.some((side) => shard[side] > 0));
  return {
    length: sum(wanted, (side) => rowsOn(division, side)),
    paths: shards.map((shard) => shardPath(context, shard)),
    pick(shard, index) {
      const sideAt = sideFinder(context, division, shards[index], shard);
      const [first, last = first] = wanted;
      return rowsWhere(shard.length, (row) => {
        const side = sideAt(row);
        return side === first || side === last;
      });
    },
  };
}

export function fromPart(context: RunContext, division: Division, id: PartId): RowSource {
  const { side } = id;
  if (division.parts[side] === 1) return fromShards(context, division, [side]);
  return {
    length: rowsIn(division, id),
    paths: rowFilesOn(division, side).map(({ index }) => slicePath(context, id, index)),
    concurrency: PARALLEL_REQUESTS,
    pick: (slice) => allRows(slice.length),
  };
}

/** At most `most` of the rows, evenly spaced. */
export function thinned(source: RowSource, most: number): RowSource {
  const stride = Math.ceil(source.length / most);
  let seen = 0;
  return {
    ...source,
    length: Math.ceil(source.length / stride),
    pick: (shard, index) => source.pick(shard, index).filter(() => seen++ % stride === 0),
  };
}

/** Each spelling of a level is still a level of its own. */
export async function loadAsSpelt(
  context: RunContext,
  { length, paths, concurrency, pick }: RowSource,
  wanted: string[],
): Promise<Table> {
  const names = [...new Set(wanted)];
  const builders: ColumnBuilder[] = [];
  let offset = 0;
  for await (const [index, shard] of readShards(context, names.length > 0 ? paths : [], concurrency)) {
    const rows = pick(shard, index);
    for (const [place, name] of names.entries()) {
      const column = shard.stored(name);
      builders[place] ??= new ColumnBuilder(column, length);
      builders[place].add(column, rows, offset);
    }
    offset += rows.length;
  }
  return { length, columns: new Map(builders.map(({ column }, place) => [names[place], column])) };
}

export async function loadRows(context: RunContext, source: RowSource, wanted: string[]): Promise<Table> {
  return settleLevels(await loadAsSpelt(context, source, wanted));
}
