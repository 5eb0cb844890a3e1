import pMap from 'p-map';
import { type Column, categoriesOf, columnOf, labelColumn, type Table, takeColumn } from '../../core/table.ts';
import { encodeShard, ROW } from '../../data/shards.ts';
import { tableToParquet } from '../../data/write.ts';
import { fitLevels } from '../../features/levels.ts';
import { fingerprintsOf } from '../../gate/fingerprints.ts';
import { dealtTo } from '../../parts/deal.ts';
import { takeLevels } from '../../profile/groups.ts';
import type { Side } from '../../split/split.ts';
import { layout, partName } from '../../store/layout.ts';
import { fingerprintPath } from './artifacts.ts';
import { settleLevels } from './column-builder.ts';
import { type RunContext, trainingStep } from './context.ts';
import { HASH, type RowFile, rowFilesOf, slicePath } from './division.ts';
import { collectGarbage } from './garbage.ts';
import { fromShards, loadAsSpelt, modelColumns } from './rows.ts';
import { splitRows } from './split-rows.ts';
import { releaseRows } from './warm-rows.ts';

/** Far more than a target may have, unless it names one as positive. */
const MOST_LISTED_CLASSES = 10_000;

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

async function saveParquet(
  { blobs, run, reading, artifacts }: RunContext,
  table: Table,
  side: Side,
  index: number,
): Promise<void> {
  const columns = new Map(reading.columns.map(({ name }) => [name, columnOf(table, name)]));
  for (const name of Object.keys(run.spec.targets))
    addColumn(columns, name, `${name}_label`, columnOf(table, labelColumn(name)));
  addColumn(columns, 'split', 'row_split', sideColumn(side, table.length));
  const bytes = await tableToParquet({ length: table.length, columns });
  await blobs.write(artifacts.part('rows/') + partName(index), bytes);
  if (run.spec.split.save)
    await blobs.write(`${layout.runResults(run.pipeline, run.run)}${side}/${partName(index)}`, bytes);
}

async function deal(
  context: RunContext,
  table: Table,
  { side, index, start, end }: RowFile,
  parts: number,
): Promise<void> {
  const write = async (part: number): Promise<void> => {
    const rows = dealtTo(part, parts, start, end);
    const take = (column: Column): Column =>
      column.kind === 'category' ? takeLevels(column, rows) : takeColumn(column, rows);
    // Only the first part is profiled, or read by the gate.
    const names = part === 0 ? [...table.columns.keys()] : modelColumns(context);
    const columns = new Map(names.map((name) => [name, take(columnOf(table, name))]));
    await context.blobs.write(slicePath(context, { side, part }, index), encodeShard({ length: rows.length, columns }));
  };
  await pMap(Array(parts).keys(), write, { concurrency: 2 });
}

/**
 * Keeps a file of the cleaned rows with the version, for queries and for the gate, and deals it to the parts if
 * there are several. Its result lists each target's classes, since a part may lack a rare one.
 */
export const storeRows = trainingStep('storeRows', async (context, index) => {
  const { blobs, job, run, reading, artifacts } = context;
  const { division } = await splitRows.result(blobs, job);
  const rowFile = rowFilesOf(division)[index];
  const { side, shards } = rowFile;
  const parts = division.parts[side];
  const targets = Object.keys(run.spec.targets);
  const names = [...reading.columns.map(({ name }) => name), ...targets.map(labelColumn)];
  if (parts > 1) names.push(...modelColumns(context), ...(side === 'test' ? [ROW, HASH] : []));
  releaseRows();
  collectGarbage((rowFile.end - rowFile.start) * names.length);
  const table = await loadAsSpelt(context, fromShards(context, { ...division, shards }, [side]), names);
  // A level's commonest spelling here depends on how the files were cut, so each part must find its own.
  if (parts > 1) await deal(context, table, rowFile, parts);
  settleLevels(table);

  await saveParquet(context, table, side, index);
  if (side === 'train' || run.spec.split.refit) {
    await blobs.write(fingerprintPath(artifacts, side, rowFile.index), fingerprintsOf(table, run.spec));
  }
  const classesOf = (target: string): string[] =>
    parts > 1 && run.spec.targets[target].task === 'classification'
      ? fitLevels(categoriesOf(table, labelColumn(target)))
          .slice(0, MOST_LISTED_CLASSES)
          .map(({ level }) => level)
      : [];
  return { classes: targets.map(classesOf) };
});
