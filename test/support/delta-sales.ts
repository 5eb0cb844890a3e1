// A synthetic Delta table, partitioned by city: even ids are in Oslo, and odd ones in Rome, where y is 10 higher.
import { deltaTable, metaData, protocol, removal } from './delta.ts';

export const salesSpec = (name, changes = {}) => ({
  name,
  columns: { id: 'number', city: 'category', x: 'number', y: 'number' },
  features: ['city', 'x'],
  folds: 2,
  targets: { amount: { task: 'regression', label: 'y', models: { linear: { algorithm: 'linear' } } } },
  ...changes,
});

/** A query for one city's rows, from the id `start` up to `end`. */
export const salesWhere = (start, end, parity) => `
  SELECT range AS id, (range * 37 % 101)::DOUBLE AS x, 2 * x + 10 * ${parity} + sin(range) AS y
  FROM range(${start}, ${end}) WHERE range % 2 = ${parity}`;

/** Version 0 has the ids below 400. `live` holds the actions that added its files. */
export async function salesTable(target) {
  const table = deltaTable(target);
  const filesOf = (start, end) =>
    Promise.all(
      ['Oslo', 'Rome'].map((city, parity) =>
        table.file(salesWhere(start, end, parity), { folder: `city=${city}/`, partitionValues: { city } }),
      ),
    );
  table.live = [];
  table.append = async (start, end, ...actions) => {
    const files = await filesOf(start, end);
    table.live.push(...files);
    await table.commit(...actions, ...files);
  };
  /** Replaces all the files with one for each city. */
  table.compact = (start, end) => table.append(start, end, ...table.live.splice(0).map(removal));
  const columns = { id: 'long', x: 'double', y: 'double', city: 'string' };
  await table.append(0, 400, protocol('deletionVectors'), metaData(columns, { partitionColumns: ['city'] }));
  return table;
}

/** Makes it look as if the timer had last dealt with an hourly pipeline two hours ago. */
export async function makeRetrainingDue(blobs, pipeline) {
  const then = new Date(Date.now() - 7_200_000).toISOString();
  const path = `pipelines/${pipeline}/pipeline.json`;
  await blobs.write(path, JSON.stringify({ ...JSON.parse(await blobs.read(path)), scheduledAt: then }));
  await blobs.write(`pipelines/${pipeline}/schedule.json`, JSON.stringify({ formatVersion: 1, handledAt: then }));
}
