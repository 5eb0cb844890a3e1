import { expect, test } from 'vitest';
import { localSources } from '../../src/cli/local-source.ts';
import { openPiece } from '../../src/data/piece.ts';
import { fileOf, open, planOf, refusal } from '../data/support.ts';
import { metaData, protocol } from '../support/delta.ts';
import { ids, idsAt, rowsAt, useFolders } from './support.ts';

const newTable = useFolders();
const mapped = (type, id, name) => [type, { 'delta.columnMapping.id': id, 'delta.columnMapping.physicalName': name }];
const mode = (name) => ({ configuration: { 'delta.columnMapping.mode': name } });

test("partition values of every type come from the log, not from the folder's name", async () => {
  const partitions = {
    text: ['string', "O'Hare / 50%", 'category', "O'Hare / 50%"],
    whole: ['long', '-9007199254740993', 'category', '-9007199254740993'],
    tiny: ['byte', '-7', 'number', -7],
    real: ['double', '1.0E-5', 'number', 0.00001],
    single: ['float', '0.1', 'number', 0.1],
    money: ['decimal(6,2)', '1234.50', 'number', 1234.5],
    flag: ['boolean', 'true', 'category', 'true'],
    day: ['date', '2024-02-29', 'timestamp', '2024-02-29 00:00:00'],
    instant: ['timestamp', '2024-03-01T23:30:00.000000Z', 'timestamp', '2024-03-01 23:30:00'],
    older: ['timestamp', '2024-03-01 23:30:00', 'timestamp', '2024-03-01 23:30:00'],
    wall: ['timestamp_ntz', '2024-03-01 04:05:06', 'timestamp', '2024-03-01 04:05:06'],
    bytes: ['binary', 'é\\x', 'category', 'é\\x'],
  };
  const each = (pick) => Object.fromEntries(Object.entries(partitions).map(([name, own]) => [name, pick(own)]));
  const table = newTable();
  table.commit(
    protocol('timestampNtz'),
    metaData({ id: 'long', ...each(([type]) => type) }, { partitionColumns: Object.keys(partitions) }),
    await table.file(ids(1), { partitionValues: each(([, value]) => value), folder: 'text=wrong/' }),
    await table.file(ids(2), { partitionValues: each(() => '') }),
    await table.file(`SELECT 3::BIGINT AS id, 'stale' AS text`, { partitionValues: each(() => null) }),
  );
  const nulls = Object.values(each(() => null));
  expect(await rowsAt(table.path, { id: 'number', ...each((own) => own[2]) })).toEqual([
    [1, ...Object.values(each((own) => own[3]))],
    [2, ...nulls],
    [3, ...nulls],
  ]);
});

test('a partition value that is not of its type is refused', async () => {
  const table = newTable();
  const file = await table.file(ids(1), { partitionValues: { day: 'soon' } });
  table.commit(protocol(), metaData({ id: 'long', day: 'date' }, { partitionColumns: ['day'] }), file);
  expect(await refusal(rowsAt(table.path, { id: 'number', day: 'timestamp' }))).toMatch(/soon/);
});

test('by name: columns are swapped, and one that is dropped and added again starts empty', async () => {
  const table = newTable();
  const before = { a: mapped('integer', 1, 'a'), b: mapped('integer', 2, 'b'), c: mapped('integer', 3, 'c') };
  table.commit(
    { protocol: { minReaderVersion: 2, minWriterVersion: 5 } },
    metaData(before, mode('name')),
    await table.file('SELECT 1 AS a, 2 AS b, 3 AS c'),
  );
  table.commit(metaData({ b: before.a, a: before.b, c: mapped('integer', 4, 'col-4') }, mode('name')));
  expect(await rowsAt(table.path, { a: 'number', b: 'number', c: 'number' })).toEqual([[2, 1, null]]);
});

test('by id: names in the files count for nothing, and a file without ids is refused', async () => {
  const table = newTable();
  const columns = { a: mapped('integer', 1, 'x'), b: mapped('integer', 2, 'y'), city: mapped('string', 3, 'z') };
  const written = {
    partitionValues: { z: 'Oslo' },
    options: ', FIELD_IDS {s: {__duckdb_field_id: 9, t: 8}, y: 1, x: 2}',
  };
  table.commit(
    protocol('columnMapping'),
    metaData(columns, { ...mode('id'), partitionColumns: ['city'] }),
    await table.file('SELECT {t: 0} AS s, 10 AS y, 20 AS x', written),
  );
  expect(await rowsAt(table.path, { a: 'number', b: 'number', city: 'category' })).toEqual([[10, 20, 'Oslo']]);
  table.commit(await table.file('SELECT 1 AS x, 2 AS y'));
  expect(await refusal(rowsAt(table.path, { a: 'number' }))).toMatch(/has no field ids/);
});

test("the fields of nested columns reach the scores under the table's names", async () => {
  const struct = (name, type, stored) => ({
    type: 'struct',
    fields: [{ name, type, metadata: mapped(type, 0, stored)[1] }],
  });
  const point = struct("it's", 'integer', 'c/2');
  const columns = {
    id: mapped('integer', 1, 'id'),
    list: mapped(struct('points', { type: 'array', elementType: point }, 'c1'), 2, 'l'),
    lookup: mapped({ type: 'map', keyType: 'string', valueType: point }, 3, 'm'),
  };
  const table = newTable();
  const rows = `SELECT 1 AS id, {c1: [{"c/2": 5, dropped: 0}, NULL]} AS l, MAP {'c/2': {"c/2": 6}} AS m UNION ALL SELECT 2, NULL, NULL`;
  table.commit(protocol('columnMapping'), metaData(columns, mode('name')), await table.file(rows));
  const [source] = await localSources(table.path);
  const spec = { columns: { id: 'number' } };
  const { file, survey } = await open({ ...fileOf(''), source }, spec, { purpose: 'score' });
  const piece = await openPiece(file, survey, 0, await planOf(spec));
  const lines = Buffer.from(await piece.scores(new Map(), { format: 'jsonl' }))
    .toString()
    .trim()
    .split('\n');
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { list: { points: [{ "it's": 5 }, null] }, lookup: { 'c/2': { "it's": 6 } } },
    { list: null, lookup: null },
  ]);
  expect(lines[0]).not.toContain('dropped');
});

test('a mapping that the protocol does not turn on is not followed', async () => {
  const table = newTable();
  table.commit(protocol(), metaData({ id: mapped('long', 1, 'col-1') }, mode('name')), await table.file(ids(4)));
  expect(await idsAt(table.path)).toEqual([4]);
});

test('older files lack newer columns, and hold narrower types', async () => {
  const table = newTable();
  const widened = (fromType, toType) => [toType, { 'delta.typeChanges': [{ fromType, toType }] }];
  table.commit(
    protocol(),
    metaData({ id: 'integer', rate: 'float', price: 'decimal(4,1)', at: 'date' }),
    await table.file(`SELECT 1 AS id, 0.1::FLOAT AS rate, 2.5::DECIMAL(4,1) AS price, DATE '2020-01-02' AS "at"`),
  );
  const wider = {
    id: widened('integer', 'long'),
    rate: widened('float', 'double'),
    price: widened('decimal(4,1)', 'decimal(9,3)'),
    at: widened('date', 'timestamp_ntz'),
  };
  table.commit(
    protocol('typeWidening', 'timestampNtz'),
    metaData({ ...wider, note: 'string', nothing: 'void' }),
    await table.file(`SELECT 'new' AS NOTE, 5000000000 AS id, TIMESTAMP '2021-03-04 05:06:07' AS "at"`),
  );
  const columns = { id: 'number', rate: 'number', price: 'number', at: 'timestamp', note: 'category' };
  expect(await rowsAt(table.path, columns)).toEqual([
    [1, 0.1, 2.5, '2020-01-02 00:00:00', null],
    [5000000000, null, null, '2021-03-04 05:06:07', 'new'],
  ]);
  for (const [from, to] of [
    ['long', 'double'],
    ['integer', 'decimal(10,2)'],
    ['decimal(9,3)', 'decimal(9,4)'],
    ['integer', 'string'],
  ]) {
    table.commit(metaData({ id: widened(from, to) }));
    expect(await refusal(idsAt(table.path))).toContain(`typeWidening of "id" from ${from} to ${to}`);
  }
});
