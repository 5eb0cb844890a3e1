// Events as a closed network gets them: through a storage queue.
import { AccountSASPermissions, BlobServiceClient, generateAccountSASQueryParameters } from '@azure/storage-blob';
import { beforeAll, expect, test } from 'vitest';
import { startCommand, until } from '../support/command.ts';
import { csvOf, rowsOf, tinySpec, visits } from '../support/shop.ts';
import { blobEvent } from './support/driver.js';
import { useEngine } from './support/use-engine.ts';

const QUEUE = 'dropped-files';
const engine = useEngine({ settings: { FANFOLD_EVENT_QUEUE: QUEUE } });

async function askQueue(method, path, body) {
  const { credential } = BlobServiceClient.fromConnectionString(engine.hostStorage);
  const access = { services: 'q', resourceTypes: 'sco', permissions: AccountSASPermissions.parse('rwac') };
  const sas = generateAccountSASQueryParameters({ ...access, expiresOn: new Date(Date.now() + 600_000) }, credential);
  const [, endpoint] = /QueueEndpoint=([^;]+)/.exec(engine.hostStorage);
  const response = await fetch(`${endpoint}/${QUEUE}${path}?${sas}`, { method, body });
  expect(response.ok, await response.text()).toBe(true);
}

/** Event Grid puts each event in a message of its own, in base64. */
function enqueue(event) {
  const text = Buffer.from(JSON.stringify(event)).toString('base64');
  return askQueue('POST', '/messages', `<QueueMessage><MessageText>${text}</MessageText></QueueMessage>`);
}

beforeAll(async () => {
  await askQueue('PUT', '');
  await engine.train(tinySpec('shop'), { 'a.csv': csvOf(visits(300)) });
});

test('a file is scored once, though its event comes twice', async () => {
  const blob = await engine.upload('incoming/shop/für 1.50.csv', csvOf(visits(20, 2)));
  await Promise.all([enqueue(blobEvent(blob)), enqueue(blobEvent(blob))]);
  await until(() => engine.invoked('onQueuedEvent', 'succeeded').length === 2);
  expect(rowsOf((await engine.scored('shop', 'für 1.50.csv')).scores)).toHaveLength(20);
  expect((await engine.ok('GET', 'pipelines/shop/scorings')).scorings).toHaveLength(1);
});

test.each([
  ['queue', enqueue],
  ['function', (event) => engine.deliver(event, 'eventgrid')],
])('a file that is renamed into place, as Spark does, is scored through the %s', async (name, send) => {
  const { path } = await engine.upload(`incoming/shop/${name}.csv`, csvOf(visits(30, 3)));
  await send(blobEvent({ path }, 'Microsoft.Storage.BlobRenamed', { api: 'RenameFile' }));
  expect(rowsOf((await engine.scored('shop', `${name}.csv`)).scores)).toHaveLength(30);
});

test('`doctor` passes', async () => {
  const { ended } = startCommand(['doctor', '--url', engine.url, '--storage', engine.storage]);
  const dropped = await until(
    async () => {
      const found = await engine.blobs.list('incoming/fanfold-doctor');
      return found.length === 2 && found;
    },
    'its two files',
    500,
  );
  for (const blob of dropped) await enqueue(blobEvent(blob));
  const { status, stderr } = await ended;
  expect(status, stderr).toBe(0);
});
