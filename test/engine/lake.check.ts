// Three accounts: the host's, the one that FANFOLD_DATA names, and a lake.
import { afterAll, expect, test } from 'vitest';
import { connect } from '../../dist/src/store/connect.js';
import { deltaTable, inStorage, removal } from '../support/delta.ts';
import { makeRetrainingDue, salesSpec, salesTable, salesWhere } from '../support/delta-sales.ts';
import { rowsOf } from '../support/shop.ts';
import { blobEvent } from './support/driver.js';
import { startStorage } from './support/storage.js';
import { useEngine } from './support/use-engine.ts';

const [data, lake] = await Promise.all([startStorage(), startStorage()]);
afterAll(() => Promise.all([data.stop(), lake.stop()]));
const engine = useEngine({
  settings: { FANFOLD_DATA: data.connectionString, FANFOLD_SOURCE_GOLD: `${lake.connectionString}Path=gold/retail` },
});

test('a Delta table in another account is trained on, changed, retrained by the timer and scored', async () => {
  const table = await salesTable(inStorage(await connect(lake.connectionString), 'gold/retail/sales/'));
  const spec = salesSpec('sales', { data: { source: 'gold', train: 'sales' }, retrain: { schedule: '0 * * * *' } });
  expect(await engine.train(spec)).toMatchObject({ rows: { read: 400 }, tables: [{ name: 'sales/', version: 0 }] });

  await table.append(400, 600);
  await table.compact(0, 600);
  await table.commit(removal(table.live[0]), await table.without(table.live[0], [0, 1, 2]));
  await makeRetrainingDue(engine.blobs, 'sales');
  await engine.fireTimer('retrain');
  const [{ run, trigger }] = (await engine.ok('GET', 'pipelines/sales/runs')).runs;
  const { rows, tables, gate } = await engine.trained(`pipelines/sales/runs/${run}`);
  expect([trigger, rows.read, tables[0].version]).toEqual(['timer', 597, 3]);
  expect(gate.compared.leftOut).toBeGreaterThan(30);

  const { id } = await engine.ok('POST', 'pipelines/sales/scorings', { source: 'gold', blob: 'sales' });
  const { body } = await engine.settled(`pipelines/sales/scorings/${id}`);
  const cities = rowsOf(await engine.blobs.read(body.outputs.scores)).map(({ city }) => city);
  expect(cities).toEqual([...Array(297).fill('Oslo'), ...Array(300).fill('Rome')]);
  expect(await (await connect(engine.hostStorage)).list('models/')).toEqual([]);
});

test("of a Spark job's events, only its committed parts' are scored", async () => {
  const job = deltaTable(inStorage(engine.blobs, 'incoming/sales/job/'));
  await job.file(salesWhere(0, 20, 1), { folder: '_temporary/0/task/city=Rome/' });
  const { add } = await job.file(salesWhere(0, 20, 1), { folder: 'city=Rome/' });
  await job.write('_SUCCESS', '');
  for (const blob of await engine.blobs.list('incoming/sales/')) await engine.deliver(blobEvent(blob), 'eventgrid');
  const scores = rowsOf((await engine.scored('sales', `job/${add.path}`)).scores);
  expect(scores.map((row) => Math.abs(row.amount_prediction - row.y) < 2)).toEqual(Array(10).fill(true));
  const { scorings } = await engine.ok('GET', 'pipelines/sales/scorings');
  expect(scorings.filter(({ trigger }) => trigger === 'blob')).toHaveLength(1);
});
