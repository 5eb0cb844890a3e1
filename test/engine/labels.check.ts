// Late labels on the engine: a dropped file's event, and a request, each start the orchestration.
import { expect, test } from 'vitest';
import { month, monthsSpec } from '../gate/months.ts';
import { until } from '../support/command.ts';
import { csvOf, without } from '../support/shop.ts';
import { useEngine } from './support/use-engine.ts';

const engine = useEngine();
const labellings = async () => (await engine.ok('GET', 'pipelines/late/labellings')).labellings;

test('dropped labels are matched once, and a bad file fails with its reason', async () => {
  const rows = month(2);
  await engine.train(monthsSpec('late', { scoring: { key: 'id' } }), { '1.csv': csvOf(month(1)) });
  await engine.drop('incoming/late/2.csv', csvOf(without(rows, 'y')));
  await engine.scored('late', '2.csv');

  await engine.drop('labels/late/für 2.csv', csvOf(rows.map(({ id, y }) => ({ id, y }))));
  const [{ id }] = await until(
    async () => ((await labellings()).length > 0 ? labellings() : undefined),
    'a record',
    500,
  );
  await engine.settled(`pipelines/late/labellings/${id}`);
  await engine.fireTimer('recover');
  expect(await labellings()).toMatchObject([{ state: 'succeeded', rows: { read: 240, matched: 240, unmatched: 0 } }]);

  await engine.upload('work/late/bad.csv', 'name,y\na,1\n');
  const bad = await engine.ok('POST', 'pipelines/late/labellings', { container: 'work', blob: 'bad.csv' });
  const { status, body } = await engine.settled(`pipelines/late/labellings/${bad.id}`);
  expect([status, body.detail]).toEqual([422, expect.stringContaining('no column "id"')]);
});
