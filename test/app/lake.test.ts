// A lake in a second account: another Azurite, reached through a proxy that records what is asked of it.
import { BlobServiceClient } from '@azure/storage-blob';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { startAzurite } from '../../dist/src/local/azurite.js';
import { findDataFiles } from '../../dist/src/steps/data-files.js';
import { listFiles, pinPath } from '../../dist/src/steps/lake/places.js';
import { inputsOf } from '../../dist/src/steps/train/inputs.js';
import { connect } from '../../dist/src/store/connect.js';
import { checkSource } from '../../dist/src/store/sources.js';
import { useApp } from '../support/app.ts';
import { scratchFolder } from '../support/command.ts';
import { deltaTable, inStorage, metaData, protocol, removal } from '../support/delta.ts';
import { makeRetrainingDue, salesSpec, salesTable, salesWhere } from '../support/delta-sales.ts';
import { faultyProxy } from '../support/faulty-proxy.ts';
import { rowsOf } from '../support/shop.ts';

const lake = { folder: scratchFolder().folder, methods: new Set() };

beforeAll(async () => {
  lake.azurite = await startAzurite(lake.folder);
  const { connectionString } = lake.azurite;
  lake.blobs = await connect(connectionString);
  await lake.blobs.write('gold/private/pay.csv', 'id,city,x,y\n1,Oslo,1,1\n');
  await lake.blobs.write('gold/open-not/a.csv', 'id,city,x,y\n1,Oslo,1,1\n');
  const proxy = faultyProxy();
  proxy.fault = ({ method }) => void lake.methods.add(method);
  const watched = await proxy.before(connectionString);
  const container = BlobServiceClient.fromConnectionString(connectionString).getContainerClient('gold');
  const signed = async (permissions, hours) => {
    const url = await container.generateSasUrl({ permissions, expiresOn: new Date(Date.now() + hours * 3_600_000) });
    return url.replace('?', '/open?');
  };
  lake.secrets = [await signed('rl', 1), await signed('rl', -1), await signed('l', 1)];
  const [bySas, expired, listOnly] = lake.secrets;
  const sources = {
    LAKE: `${watched}Path=gold/open`,
    SIGNED: bySas,
    EXPIRED: expired,
    LIST_ONLY: listOnly,
    TABLE: `${lake.blobs.url}/gold/open/whole`,
    PARTITION: `${lake.blobs.url}/gold/open/whole/city=Oslo`,
  };
  for (const [name, setting] of Object.entries(sources)) vi.stubEnv(`FANFOLD_SOURCE_${name}`, setting);
});
afterAll(() => lake.azurite.stop());

const app = useApp();
const inLake = (name) => inStorage(lake.blobs, `gold/open/${name}/`);
const from = (source, name, train) => salesSpec(name, { data: { source, train } });

async function refusedRun(spec) {
  await app.ok('PUT', `pipelines/${spec.name}`, spec);
  const started = await app.request('POST', `pipelines/${spec.name}/runs`);
  const { status, body } =
    started.status === 202 ? await app.settled(`pipelines/${spec.name}/runs/${started.body.run}`) : started;
  expect(Math.floor(status / 100)).toBe(4);
  return body.detail;
}

async function retrained(pipeline) {
  await makeRetrainingDue(app.blobs, pipeline);
  await app.host.triggers.fireTimer('retrain');
  const [{ run }] = (await app.ok('GET', `pipelines/${pipeline}/runs`)).runs;
  return (await app.settled(`pipelines/${pipeline}/runs/${run}`)).body.summary;
}

describe('a Delta table in another account', () => {
  const spec = { ...from('lake', 'sales', 'sales'), retrain: { schedule: '0 * * * *' } };
  const state = {};

  test('is trained on where it lies, at a version that is recorded', async () => {
    state.table = await salesTable(inLake('sales'));
    state.first = await app.train(spec);
    const tables = [{ source: 'lake', name: 'sales/', version: 0 }];
    expect(state.first).toMatchObject({ rows: { read: 400 }, tables });
    expect(await app.ok('GET', 'pipelines/sales/versions/1')).toMatchObject({ tables });
    expect(await app.ok('GET', 'pipelines/sales/versions/1/report')).toMatch(/lake\/sales, Delta version 0/);
    expect(await app.names('datasets/sales/')).toEqual([]);
    expect((await retrained('sales')).version).toBe(1);
  });

  test("after a deletion, the rows that are left keep their sides of the split, so none is the champion's", async () => {
    const { table } = state;
    const thinned = await table.without(table.live[0], [...Array(50).keys()]);
    await table.commit(removal(table.live[0]), thinned);
    table.live[0] = thinned;
    const { rows, tables, gate } = await retrained('sales');
    expect([rows.read, tables[0].version, gate.compared.leftOut]).toEqual([350, 1, 0]);
    await app.ok('PUT', 'pipelines/sales/champion', { version: 1 });
  });

  test('after an append and a compaction, the gate tests on no row that the champion trained on', async () => {
    const { table, first } = state;
    await table.append(400, 600);
    await table.compact(0, 600);
    const { rows, tables, gate } = await retrained('sales');
    expect([rows.read, tables[0].version]).toEqual([600, 3]);

    const idsOf = async (version, side) => {
      const sql = `SELECT id FROM data WHERE split = '${side}'`;
      return (await app.ok('POST', 'pipelines/sales/query', { sql, version })).rows.flat();
    };
    const trained = new Set(await idsOf(first.version, 'train'));
    const tested = await idsOf(3, 'test');
    const seen = tested.filter((id) => trained.has(id)).length;
    expect(seen).toBeGreaterThan(30);
    expect(gate.compared).toMatchObject({ leftOut: seen, rows: tested.length - seen });
  });

  test('is scored into one file, with its partition column and without its deleted rows', async () => {
    const { table } = state;
    await table.commit(removal(table.live[0]), await table.without(table.live[0], [0, 1], { inline: true }));
    const { id } = await app.ok('POST', 'pipelines/sales/scorings', { source: 'signed', blob: 'sales' });
    const { body } = await app.settled(`pipelines/sales/scorings/${id}`);
    expect(body).toMatchObject({ rows: { read: 598, scored: 598 }, file: { version: 4 } });
    const scores = rowsOf(await app.blobs.read(body.outputs.scores));
    expect(scores.map((row) => Number(row.id)).sort((a, b) => a - b)).toEqual(
      [...Array(600).keys()].filter((own) => own !== 0 && own !== 2),
    );
    for (const row of scores) expect(row.city).toBe(row.id % 2 === 0 ? 'Oslo' : 'Rome');
    expect(Math.max(...scores.map((row) => Math.abs(row.amount_prediction - row.y)))).toBeLessThan(2);
  });

  test('a file that is vacuumed in the middle of a run fails it, by name', async () => {
    const table = await salesTable(inLake('vacuumed'));
    const pause = app.pauseAt('ingestFile');
    const run = await app.startRun(from('lake', 'vacuumed', 'vacuumed'));
    await pause.reached();
    for (const { add } of table.live) await table.remove(add.path);
    pause.release();
    expect((await app.settled(run)).body.detail).toMatch(/part-.*version 0 of the Delta table .*vacuumed\/.*VACUUM/);
  });
});

describe('a source', () => {
  beforeAll(async () => {
    lake.whole = await salesTable(inLake('whole'));
  });

  test('may be a table itself, but not a part of one', async () => {
    const spec = await app.ok('PUT', 'pipelines/whole', from('table', 'whole'));
    expect(await findDataFiles(app.blobs, spec)).toMatchObject([{ name: '', version: 0 }]);
    const inside = /is inside the Delta table/;
    expect(await refusedRun(from('partition', 'part'))).toMatch(inside);
    for (const name of ['whole/city', lake.whole.live[0].add.path.replace(/^/, 'whole/')])
      expect(await refusedRun(from('lake', 'part', name))).toMatch(inside);
  });

  test("may give a table's partitions their own roles", async () => {
    const data = { source: 'lake', train: 'whole', test: 'whole/city=Rome' };
    const { rows, tables } = await app.train(salesSpec('cities', { data }));
    expect([rows.train, rows.test, tables]).toEqual([200, 200, [{ source: 'lake', name: 'whole/', version: 0 }]]);
    const { id } = await app.ok('POST', 'pipelines/cities/scorings', { source: 'table', blob: 'city=Oslo' });
    expect((await app.settled(`pipelines/cities/scorings/${id}`)).body.rows.scored).toBe(200);
  });

  test('lets no name and no log out of its folder', async () => {
    for (const name of ['../private/pay.csv', '/gold/private/pay.csv', '..\\private\\pay.csv'])
      expect((await app.request('PUT', 'pipelines/out', from('lake', 'out', name))).status).toBe(400);
    for (const name of ['%2e%2e/private/pay.csv', '..%2Fprivate%2Fpay.csv', '-not/a.csv'])
      expect(await refusedRun(from('lake', 'out', name))).toMatch(/there is no file at FANFOLD_SOURCE_LAKE\//);

    const clone = deltaTable(inLake('clone'));
    const at = (path, account = 'devstoreaccount1') => `abfss://gold@${account}.dfs.core.windows.net/${path}`;
    const own = `open/whole/${lake.whole.live[0].add.path}`;
    const head = [protocol(), metaData({ id: 'long', x: 'double', y: 'double', city: 'string' })];
    const outside = [
      '../../private/pay.csv',
      at('private/pay.csv'),
      at('open-not/a.csv'),
      at('open/..%2Fprivate/pay.csv'),
    ];
    const place = { source: 'lake' };
    const listed = async () => listFiles(app.blobs, place, [await pinPath(app.blobs, place, 'clone')]);
    for (const path of [...outside, at(own, 'other')]) {
      await clone.commit(...head, { add: { path } });
      await expect(listed()).rejects.toThrow(/names files outside FANFOLD_SOURCE_LAKE\//);
      await clone.commit({ remove: { path } });
    }
    await clone.commit({ add: { path: at(own) } });
    expect((await listed()).files).toMatchObject([{ name: own.slice(5) }]);
  });

  test('that is unknown, or may not be read, says so with the remedy', async () => {
    expect(await refusedRun(from('lakes', 'locked', 'whole'))).toMatch(/no source "lakes".*"lake"/);
    const refused = (name) => new RegExp(`refused to let FANFOLD_SOURCE_${name} be read \\(403.*a SAS that`);
    expect(await refusedRun(from('expired', 'locked', 'whole'))).toMatch(refused('EXPIRED'));
    await expect(checkSource('list_only')).rejects.toThrow(refused('LIST_ONLY'));
    await expect(checkSource('signed')).resolves.toBeUndefined();
  });

  test('gives a large folder one pin, and its named test files no training', async () => {
    const { write } = inLake('parts');
    await Promise.all(Array.from({ length: 101 }, (_, part) => write(`city=${part % 2}/part-${part}.csv`, 'id\n1\n')));
    await lake.blobs.write('gold/open/parts/empty', '', { metadata: { Hdi_isfolder: 'true' } });
    const data = { source: 'lake', train: 'parts', test: 'parts/city=0/part-1' };
    const spec = await app.ok('PUT', 'pipelines/parts', salesSpec('parts', { data }));
    const record = { pipeline: 'parts', run: 'a', spec, files: await findDataFiles(app.blobs, spec) };
    expect(record.files.filter(({ role }) => role === 'train')).toMatchObject([{ name: 'parts/', files: 101 }]);
    const { files } = await inputsOf(app.blobs, record);
    const tested = files.filter(({ role }) => role === 'test').map(({ name }) => /\d+(?=\.csv)/.exec(name)[0]);
    expect([files.length, tested]).toEqual([101, ['10', '100', '12', '14', '16', '18']]);
  });

  test('is only ever read, and its secrets are in no blob and no log', async () => {
    expect([...lake.methods].sort()).toEqual(['GET', 'HEAD']);
    const stored = (await Promise.all(['pipelines/', 'models/', 'results/'].map(app.blobs.list, app.blobs))).flat();
    const texts = await Promise.all(
      stored.filter(({ path }) => /json|html/.test(path)).map(({ path }) => app.blobs.read(path)),
    );
    expect(texts.length).toBeGreaterThan(20);
    expect([...texts, ...app.logs].join('\n')).not.toMatch(/sig=|AccountKey|Eby8vdM/);
  });
});

test("a Spark job's parts in incoming are scored once each, with their partition column", async () => {
  await salesTable(inStorage(app.blobs, 'datasets/spark/sales/'));
  await app.train(salesSpec('spark'));
  const job = deltaTable(inStorage(app.blobs, 'incoming/spark/job/'));
  for (const [parity, city] of ['Oslo', 'Rome'].entries()) {
    await job.file(salesWhere(0, 20, parity), { folder: `_temporary/0/task_${parity}/city=${city}/` });
    await job.file(salesWhere(0, 20, parity), { folder: `city=${city}/` });
  }
  await job.write('city=Bern/part-00002.parquet', '');
  await job.write('city=Oslo/.part-00000.parquet.crc', 'crc');
  await job.write('_SUCCESS', '');
  await app.host.triggers.fireTimer('recover');
  await app.host.hub.idle();
  const summaries = await app.summaries('spark', 'job/');
  expect(summaries.map(({ state, rows }) => [state, rows?.scored])).toEqual(Array(2).fill(['succeeded', 10]));
});
