import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { localStore } from '../../src/cli/local-store.ts';
import { contentsOf, pinOf } from '../../src/lake/contents.ts';
import { listPinned } from '../../src/lake/file-list.ts';
import { refusal } from '../data/support.ts';
import { metaData, protocol } from '../support/delta.ts';
import { ids, idsAt, namesAt, rowsAt, useFolders } from './support.ts';

const newFolder = useFolders();

function folderOf(names, name) {
  const folder = newFolder(name);
  for (const file of names) folder.write(file, 'id\n1\n');
  return folder;
}

test("a writer's markers, checksums, empty parts and unfinished files are no data", async () => {
  const folder = folderOf([
    'city=a/part-0.csv',
    'city=a/.part-0.csv.crc',
    '_SUCCESS',
    '_temporary/0/task/city=a/part-0.csv',
    '.spark-staging-1/city=a/part-0.csv',
    '_$azuretmpfolder$/1',
    'city=a_$folder$',
    'b.csv._COPYING_',
    '_2024.csv',
    'metadata/notes.csv',
    'delta_2019_2020/a.csv',
  ]);
  folder.write('city=b/part-1.csv', '');
  const data = ['_2024.csv', 'city=a/part-0.csv', 'delta_2019_2020/a.csv', 'metadata/notes.csv'];
  expect(await namesAt(folder.path)).toEqual(data.map((name) => `sales/${name}`));
});

test('a link to data that is gone is not passed over', async () => {
  const { path } = folderOf(['a.csv']);
  symlinkSync(`${path}/a.csv`, `${path}/b.csv`);
  expect(await idsAt(path)).toEqual([1, 1]);
  symlinkSync(`${path}/gone.csv`, `${path}/c.csv`);
  expect(await refusal(idsAt(path))).toMatch(/Cannot read .*c\.csv: it is a broken link/);
});

test('a part, or a folder of parts, keeps the partition folders that it lies in', async () => {
  const { path } = folderOf(['year=2024/city=S%C3%A3o Paulo/part-0.csv']);
  for (const inner of ['', '/year=2024', '/year=2024/city=S%C3%A3o Paulo/part-0.csv'])
    expect(await rowsAt(path + inner, { year: 'number', city: 'category' })).toEqual([[2024, 'São Paulo']]);
});

test.each([
  ['Apache Iceberg', 'metadata/00001-9f.metadata.json'],
  ['Apache Iceberg', 'metadata/v2.gz.metadata.json'],
  ['Apache Hudi', '.hoodie/hoodie.properties'],
  ['Apache Paimon', 'snapshot/snapshot-1'],
  ['Spark Structured Streaming', '_spark_metadata/0'],
])('%s is refused by name: whole, in part, or among other files', async (format, sign) => {
  const { path } = folderOf([sign, 'data/a.parquet']);
  for (const named of [path, `${path}/data`, `${path}/data/a.parquet`, `${path}/..`])
    expect(await refusal(namesAt(named))).toMatch(new RegExp(`sales/? is .*${format}.*Write it out as a Delta table`));
});

test.each([
  ['Hive ACID', 'day=1/delta_0000001_0000001_0000/bucket_00000'],
  ['Hive ACID', 'base_0000005/000000_0'],
  ['DuckLake', 'ducklake-01971f6e-0a7c-7c3e-9d5f-3b1a2c4d5e6f.parquet'],
  ['Lance', '_versions/1.manifest'],
  ['CarbonData', 'Metadata/tablestatus'],
])('%s is refused by name', async (format, sign) => {
  expect(await refusal(namesAt(folderOf([sign]).path))).toContain(format);
});

test("a Delta table is read beside other files and with another format's metadata, but never in part", async () => {
  const table = newFolder('lake/sales');
  const live = await table.file(ids(1), { folder: 'city=a/' });
  await table.file(ids(2), { folder: 'city=a/' });
  table.commit(protocol(), metaData({ id: 'long' }), live);
  table.write('metadata/v1.metadata.json', '{}');
  table.write('.hoodie/hoodie.properties', 'x');
  table.write('../more.csv', 'id\n7\n');
  expect(await idsAt(`${table.path}/..`)).toEqual([1, 7]);
  for (const inner of ['city=a', live.add.path, '_delta_log'])
    expect(await refusal(idsAt(`${table.path}/${inner}`))).toMatch(/inside the Delta table .*sales\/, .*"filter"/);
});

test("Databricks' markers say which files are live", async () => {
  const part = (transaction, task = 0) => `part-0000${task}-tid-${transaction}-5e1f-1-c000.csv`;
  const folder = folderOf([part(1), part(2), part(2, 1), part(3), part(4), 'plain.csv']);
  for (const transaction of [1, 2, 3]) folder.write(`_started_${transaction}`, '');
  folder.write('_committed_1', JSON.stringify({ added: [part(1)], removed: [] }));
  folder.write('_committed_2', JSON.stringify({ added: [part(2)], removed: [part(1)] }));
  folder.write('_committed_vacuum77', '{}');
  // The markers of the fourth were vacuumed, as they are once its files are the only ones.
  expect(await namesAt(folder.path)).toEqual([part(2), part(4), 'plain.csv'].map((name) => `sales/${name}`));
  folder.write('_committed_3', '{"added":["part');
  expect(await refusal(namesAt(folder.path))).toMatch(/_committed_3 is a Databricks commit marker that cannot be read/);
});

test("a folder's pin changes with its data alone, and is then refused", async () => {
  const folder = folderOf(['job/a.csv', 'job/b.csv', 'job-old/c.csv']);
  const store = localStore(folder.path);
  const pin = pinOf(await contentsOf(store, 'job'));
  expect(pin).toMatchObject({ name: 'job/', files: 2, size: 10 });
  folder.write('job/_SUCCESS', '');
  expect((await listPinned(store, [pin])).files.map(({ name }) => name)).toEqual(['job/a.csv', 'job/b.csv']);
  folder.write('job/c.csv', 'id\n3\n');
  expect(await refusal(listPinned(store, [pin]))).toMatch(/job\/ changed or went away/);
});

test("a table's partition is chosen by the log's values, whatever the folders are called", async () => {
  const table = newFolder();
  const add = (id, year, city) => table.file(ids(id), { folder: `${id}/`, partitionValues: { year, city } });
  const files = [await add(0, '2024', 'A/B'), await add(1, '2024', null), await add(2, '2023', 'A/B')];
  const columns = { id: 'long', year: 'integer', city: 'string' };
  table.commit(protocol(), metaData(columns, { partitionColumns: ['year', 'city'] }), ...files);
  const store = localStore(table.path);
  async function foldersIn(partition) {
    const listed = await listPinned(store, (await contentsOf(store, partition)).pins);
    return listed.files.map(({ name }) => name[0]).join();
  }
  expect(await foldersIn('year=2024')).toBe('0,1');
  expect(await foldersIn('City=A%2FB/')).toBe('0,2');
  expect(await foldersIn('year=2024/city=__HIVE_DEFAULT_PARTITION__')).toBe('1');
  expect(await refusal(foldersIn('year=2025'))).toMatch(/no rows in year=2025\/\. Did you mean "202/);
  expect(await refusal(foldersIn('id=1'))).toMatch(/not partitioned by "id". It is partitioned by "year", "city"/);
});
