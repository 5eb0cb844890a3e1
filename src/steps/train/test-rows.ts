import { sum } from '../../core/numbers.ts';
import type { Table } from '../../core/table.ts';
import { dealtTo } from '../../parts/deal.ts';
import type { RunContext } from './context.ts';
import { fromShards, loadRows, type RowSource, thinned } from './rows.ts';
import { splitRows } from './split-rows.ts';
import { withRows } from './warm-rows.ts';

/** A run of a table's rows that come from one file, by its position among the run's files. */
export interface FileRows {
  file: number;
  rows: number;
}

/** Lends `use` the run's test rows, or a sample of them where they are too many for a task. */
export async function withTestRows<T>(
  context: RunContext,
  names: string[],
  use: (table: Table, files: FileRows[]) => T | Promise<T>,
): Promise<T> {
  const { division } = await splitRows.result(context.blobs, context.job);
  const files: FileRows[] = [];
  let start = 0;
  for (const { file, test } of division.shards) {
    const rows = dealtTo(0, division.parts.test, start, start + test).length;
    if (rows > 0) files.push({ file, rows });
    start += test;
  }
  return withRows(context, { division, side: 'test', names }, (table) => use(table, files));
}

/** Lends `use` up to `most` training rows of each of these files, evenly spaced in its fullest shard. */
export async function withTrainingRowsOf<T>(
  context: RunContext,
  files: number[],
  most: number,
  names: string[],
  use: (table: Table, files: FileRows[]) => T | Promise<T>,
): Promise<T> {
  const { division } = await splitRows.result(context.blobs, context.job);
  const shards = files.flatMap((file) =>
    division.shards
      .filter((shard) => shard.file === file && shard.train > 0)
      .sort((a, b) => b.train - a.train)
      .slice(0, 1),
  );
  const sources = shards.map((shard) =>
    thinned(fromShards(context, { ...division, shards: [shard] }, ['train']), most),
  );
  const source: RowSource = {
    length: sum(sources, ({ length }) => length),
    paths: sources.flatMap(({ paths }) => paths),
    pick: (shard, index) => sources[index].pick(shard, 0),
  };
  return use(
    await loadRows(context, source, names),
    shards.map(({ file }, index) => ({ file, rows: sources[index].length })),
  );
}
