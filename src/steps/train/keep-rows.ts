import { type Column, columnOf, labelColumn } from '../../core/table.ts';
import { tableToParquet } from '../../data/write.ts';
import type { Side } from '../../split/split.ts';
import { layout, partName } from '../../store/layout.ts';
import { trainingStep } from './context.ts';
import { divideRows } from './divide.ts';
import { loadRows, rowParts } from './rows.ts';
import { releaseRows } from './warm-rows.ts';

/** Adds a column under `name`, or under `fallback` where the data has a column of that name. */
function addColumn(columns: Map<string, Column>, name: string, fallback: string, column: Column): void {
  const taken = new Set([...columns.keys()].map((key) => key.toLowerCase()));
  let free = taken.has(name.toLowerCase()) ? fallback : name;
  while (taken.has(free.toLowerCase())) free += '_';
  columns.set(free, column);
}

const sideColumn = (side: Side, length: number): Column => ({
  kind: 'category',
  codes: new Int32Array(length),
  levels: [side],
});

/** Stores part of the cleaned rows with the version, for queries, and in `results` if the spec asks. */
export const keepRows = trainingStep('keepRows', async (context, index) => {
  const { blobs, job, run, reading } = context;
  releaseRows();
  const { shards, cutoff } = await divideRows.result(blobs, job);
  const part = rowParts(shards)[index];
  const declared = reading.columns.map(({ name }) => name);
  const targets = Object.keys(run.spec.targets);
  const loaded = await loadRows(context, { shards: part.shards, cutoff }, part.side, [
    ...declared,
    ...targets.map(labelColumn),
  ]);

  const columns = new Map(declared.map((name) => [name, columnOf(loaded, name)]));
  for (const name of targets) addColumn(columns, name, `${name}_label`, columnOf(loaded, labelColumn(name)));
  addColumn(columns, 'split', 'row_split', sideColumn(part.side, loaded.length));
  const bytes = await tableToParquet({ length: loaded.length, columns });
  await blobs.write(context.artifacts.part('rows/') + partName(index), bytes, { over: null });
  if (run.spec.split.save)
    await blobs.write(`${layout.runResults(run.pipeline, run.run)}${part.side}/${partName(index)}`, bytes);
  return {};
});
