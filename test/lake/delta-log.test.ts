import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { localStore } from '../../src/cli/local-store.ts';
import { pinTable } from '../../src/lake/delta/log-files.ts';
import { readSnapshot } from '../../src/lake/delta/snapshot.ts';
import { refusal } from '../data/support.ts';
import { checkpointOf, jsonLines, logName, metaData, protocol, removal } from '../support/delta.ts';
import { describeWithSharedData, shared } from '../support/shared.ts';
import { ids, idsAt, rowsAt, useFolders } from './support.ts';

const newTable = useFolders();
const head = [protocol(), metaData({ id: 'long' })];

/** A table whose version n adds a file of the one id n. */
async function counting(versions) {
  const table = newTable();
  table.adds = [];
  for (let id = 0; id < versions; id++) {
    table.adds.push(await table.file(ids(id)));
    table.commit(...(id === 0 ? head : []), table.adds[id]);
  }
  return table;
}

describe('the log', () => {
  test('gives what was added and not removed, and nothing uncommitted', async () => {
    const table = await counting(3);
    table.commit(removal(table.adds[1]), { txn: { appId: 'a' } }, { cdc: await table.file(ids(7)) }, { future: 1 });
    table.write('_delta_log/.tmp/00000000000000000004.json', jsonLines([await table.file(ids(8))]));
    table.write(logName(4, 'json.tmp'), jsonLines([await table.file(ids(9))]));
    expect(await idsAt(table.path)).toEqual([0, 2]);
    table.commit(table.adds[1], table.adds[2]);
    expect(await idsAt(table.path)).toEqual([0, 1, 2]);
  });

  test('knows a file however its path is written', async () => {
    const table = newTable();
    const [kept, gone] = [await table.file(ids(1), { folder: 'a b%2Fc+d/' }), await table.file(ids(2))];
    table.commit(...head, kept, gone);
    table.commit({ remove: { path: pathToFileURL(`${table.path}/${gone.add.path}`).href } });
    expect(await idsAt(table.path)).toEqual([1]);
  });

  test('a pinned version is read whatever follows, unless the table is made anew', async () => {
    const table = await counting(2);
    const store = localStore(table.path);
    const pin = await pinTable(store, '');
    const later = await table.file(ids(5));
    table.commit(...table.adds.map(removal), later);
    table.write(logName(2, 'checkpoint.parquet'), await checkpointOf([...head, later]));
    const { table: read, files } = await readSnapshot(store, pin);
    expect([read.version, files.map(({ name }) => name)]).toEqual([1, table.adds.map(({ add }) => add.path)]);
    table.write(logName(1), jsonLines([later, later]));
    expect(await refusal(readSnapshot(store, pin))).toMatch(/Version 1 of the Delta table .* was replaced/);
  });

  test('the newest version is found past a stale, wrong or broken hint', async () => {
    const table = await counting(1);
    table.write(logName(999, 'checkpoint.parquet'), await checkpointOf([...head, ...table.adds]));
    for (const version of [999, 1000, 1001]) table.write(logName(version), '{"commitInfo":{}}');
    for (const hint of ['{"version":999}', '{"version":0}', '{"version":5000}', '{"vers']) {
      table.write('_delta_log/_last_checkpoint', hint);
      expect((await pinTable(localStore(table.path), '')).version).toBe(1001);
    }
  });

  test('a compaction stands in for its commits', async () => {
    const table = await counting(4);
    table.write(logName(1, `${'0'.repeat(19)}2.compacted.json`), jsonLines([table.adds[2], removal(table.adds[0])]));
    for (const version of [1, 2]) table.remove(logName(version));
    expect(await idsAt(table.path)).toEqual([2, 3]);
  });
});

describe('checkpoints', () => {
  const uuid = '80a083e8-7026-4e79-81be-64bd76c43a11';
  const part = (index, parts) => `checkpoint.000000000${index}.000000000${parts}.parquet`;
  async function withSidecars({ adds, write }) {
    for (const id of [0, 1]) write(`_delta_log/_sidecars/s ${id}.parquet`, await checkpointOf([adds[id]]));
    const sidecars = ['s%200.parquet', 'abfss://old@home.dfs.core.windows.net/t/_delta_log/_sidecars/s%201.parquet'];
    return [protocol('v2Checkpoint'), head[1], adds[2], ...sidecars.map((path) => ({ sidecar: { path } }))];
  }
  const kinds = {
    classic: async ({ adds }) => ({
      'checkpoint.parquet': await checkpointOf([...head, ...adds.slice(0, 3), { remove: { path: 'old.parquet' } }]),
    }),
    'multi-part': async ({ adds }) => ({
      [part(1, 2)]: await checkpointOf([adds[0], head[0]]),
      [part(2, 2)]: await checkpointOf([head[1], adds[1], adds[2]]),
      [part(1, 3)]: await checkpointOf(head),
    }),
    'V2 JSON': async (table) => ({ [`checkpoint.${uuid}.json`]: jsonLines(await withSidecars(table)) }),
    'V2 Parquet': async (table) => ({ [`checkpoint.${uuid}.parquet`]: await checkpointOf(await withSidecars(table)) }),
    'V2 with a classic name': async (table) => ({
      'checkpoint.parquet': await checkpointOf(await withSidecars(table)),
    }),
  };

  test.each(Object.keys(kinds))('%s, once the commits before it are cleaned up', async (kind) => {
    const table = await counting(4);
    for (const [ending, content] of Object.entries(await kinds[kind](table))) table.write(logName(2, ending), content);
    for (const version of [0, 1]) table.remove(logName(version));
    table.commit(removal(table.adds[1]));
    expect(await idsAt(table.path)).toEqual([0, 2, 3]);
  });

  test('one with a part missing, or of no bytes, is passed over', async () => {
    const table = await counting(3);
    table.write(logName(1, part(1, 2)), await checkpointOf([...head, table.adds[0]]));
    table.write(logName(2, 'checkpoint.parquet'), '');
    expect(await idsAt(table.path)).toEqual([0, 1, 2]);
  });

  test('a deletion vector with empty fields is none', async () => {
    const table = await counting(2);
    const empty = [{ storageType: '', pathOrInlineDv: '', sizeInBytes: 0, cardinality: 0 }, {}];
    const adds = table.adds.map(({ add }, index) => ({ add: { ...add, deletionVector: empty[index] } }));
    table.write(logName(1, 'checkpoint.parquet'), await checkpointOf([...head, ...adds]));
    expect(await idsAt(table.path)).toEqual([0, 1]);
    table.commit(removal(table.adds[0]));
    expect(await idsAt(table.path)).toEqual([1]);
  });

  test('keeps partition values, the column mapping and deletion vectors', async () => {
    const table = newTable();
    const mapped = (type, name) => [type, { 'delta.columnMapping.physicalName': name }];
    const schema = metaData(
      { id: mapped('long', 'c1'), city: mapped('string', 'c2') },
      { partitionColumns: ['city'], configuration: { 'delta.columnMapping.mode': 'name' } },
    );
    const rome = await table.file('SELECT range AS c1 FROM range(2)', { partitionValues: { c2: 'Rome' } });
    const nowhere = await table.file('SELECT 5::BIGINT AS c1', { partitionValues: { c2: null } });
    const actions = [protocol('columnMapping', 'deletionVectors'), schema, await table.without(rome, [0]), nowhere];
    table.write(logName(10, 'checkpoint.parquet'), await checkpointOf(actions));
    expect(await rowsAt(table.path, { id: 'number', city: 'category' })).toEqual([
      [1, 'Rome'],
      [5, null],
    ]);
  });
});

describe('a table that cannot be read says why', () => {
  const outside = /names files outside .*deep clone/;
  const adding = (path) => (table) => table.commit({ add: { path } });
  test.each([
    ['a gap in the log', (table) => table.remove(logName(1)), /0001\.json is missing/],
    ['no first commit', (table) => table.remove(logName(0)), /0000\.json is missing/],
    [
      'a cut commit',
      (table) => table.write(logName(2), '{"add":{"stats":"Ada'),
      /0002\.json is damaged: its entry 1 is no Delta action\. Restore/,
    ],
    ['a bad checkpoint', (table) => table.write(logName(2, 'checkpoint.parquet'), 'PAR1'), /is no Delta checkpoint/],
    [
      'a lost sidecar',
      (table) => table.write(logName(2, 'checkpoint.ab-12.json'), jsonLines([{ sidecar: { path: 's.parquet' } }])),
      /_sidecars\/s\.parquet is missing/,
    ],
    ['a vacuumed file', (table) => table.remove(table.adds[1].add.path), /Version 2 .* needs .*part-.* gone: VACUUM/],
    ['no live file', (table) => table.commit(...table.adds.map(removal)), /has no rows at version 3/],
    [
      'an unknown feature',
      (table) => table.commit(protocol('timestampNtz', 'catalogManaged')),
      /feature "catalogManaged",/,
    ],
    ['a newer protocol', (table) => table.commit({ protocol: { minReaderVersion: 4 } }), /needs reader version 4/],
    ['another file format', (table) => table.commit(metaData({ id: 'long' }, { provider: 'orc' })), /rows as "orc"/],
    ['a variant', (table) => table.commit(metaData({ id: 'long', v: 'variant' })), /"v" of the type variant/],
    ['a path up and out', adding('../other/a.parquet'), outside],
    ['an escaped one', adding('a/%2e%2E/..%2Fother/a.parquet'), outside],
    ['a backslash', adding('..%5Cother%5Ca.parquet'), outside],
    ['a rooted path', adding('/other/a.parquet'), outside],
    ['a file elsewhere', adding('file:/other/a.parquet'), outside],
    ['a file at no path', adding('file:///other%2Fa.parquet'), outside],
    ['a file in storage', adding('abfss://c@other.dfs.core.windows.net/a.parquet'), outside],
  ])('%s', async (_fault, spoil, message) => {
    const table = await counting(3);
    spoil(table);
    expect(await refusal(idsAt(table.path))).toMatch(message);
  });
});

describeWithSharedData('tables that Spark and Databricks wrote', () => {
  test.each([
    ['simple_table', 'id', 3],
    ['delta-0.8.0-partitioned', 'year', 7],
    ['delta-0.8.0-special-partition', 'x', 2],
    ['simple_table_with_checkpoint', 'version', 11],
    ['checkpoint-v2-table', 'name', 44],
    ['table_with_column_mapping', 'Super Name', 5],
    ['table-with-dv-small', 'value', 8],
  ])('%s', async (table, column, rows) => {
    const values = (await rowsAt(shared(`data/delta/${table}`), { [column]: 'category' })).flat();
    expect(values.filter((value) => value !== null)).toHaveLength(rows);
  });
});
