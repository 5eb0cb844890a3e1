import { afterEach, describe, expect, test, vi } from 'vitest';
import { containers } from '../../src/store/layout.ts';
import { useApp } from '../support/app.ts';
import { runCommand } from '../support/command.ts';
import { tinySpec, visits } from '../support/shop.ts';

const app = useApp();
const data = { 'a.csv': visits(200) };

async function tick() {
  await app.host.triggers.fireTimer('recover');
  await app.host.hub.idle();
}

const versionsOf = async (name) =>
  (await app.ok('GET', `pipelines/${name}/versions`)).versions.map(({ version }) => version);
const everythingOf = async (name) =>
  (await Promise.all(containers.map((each) => app.names(`${each}/${name}/`)))).flat();
const historyOf = (name, run) => app.host.hub.historyLength(`train_${name}_${run}`);

afterEach(() => vi.useRealTimers());

describe('versions', () => {
  const spec = (regParam) => tinySpec('kept', { regParam }, { retain: { versions: 1 } });

  test('retention keeps the latest, the champion and its rollback target', async () => {
    for (const regParam of [0, 0, 0, 1000, 2000]) await app.train(spec(regParam), data);
    expect(await versionsOf('kept')).toEqual([5, 3, 2]);
    expect(await app.blobs.folders('models/kept/artifacts/')).toHaveLength(3);
    expect((await app.ok('POST', 'pipelines/kept/rollback')).champion).toBe(2);
    await tick();
    expect(await versionsOf('kept')).toEqual([5, 2]);
  });

  test('the champion cannot be deleted, and a deleted number is not used again', async () => {
    const refused = await app.request('DELETE', 'pipelines/kept/versions/2');
    expect([refused.status, refused.body.detail]).toEqual([409, expect.stringContaining('is the champion')]);
    await app.ok('POST', 'pipelines/kept/predict', { rows: visits(1), version: 5 });
    await app.ok('DELETE', 'pipelines/kept/versions/5');
    const gone = await app.request('POST', 'pipelines/kept/predict', { rows: visits(1), version: 5 });
    expect([gone.status, gone.body.detail]).toEqual([404, expect.stringContaining('it was deleted')]);
    expect((await app.train(spec(1000))).version).toBe(6);
  });

  test('a removal that broke off bars promotion, and the next tick ends it', async () => {
    const { run } = await app.json('models/kept/versions/000006.json');
    await app.blobs.write('pipelines/kept/pending/versions/6', '', { metadata: { by: 'request', run } });
    expect((await app.request('PUT', 'pipelines/kept/champion', { version: 6 })).status).toBe(409);
    await tick();
    expect(await versionsOf('kept')).toEqual([2]);
    expect(await app.names(`models/kept/artifacts/${run}/`)).toEqual([]);
  });
});

describe('deleting a pipeline', () => {
  test('takes --yes, leaves nothing of it, and spares its neighbours and its numbers', async () => {
    const neighbour = await app.train(tinySpec('kept-too'), data);
    await app.upload('elsewhere/kept/a.csv', 'a\n1\n');
    await app.host.triggers.announceBlob(await app.upload('incoming/kept/new.csv', visits(3)));
    const [{ run }] = (await app.ok('GET', 'pipelines/kept/runs')).runs;
    const before = await everythingOf('kept-too');
    const remove = (...flags) => runCommand(['delete', 'kept', '--url', app.host.url, ...flags]);
    expect(await remove()).toMatchObject({ status: 2, stderr: expect.stringContaining('--yes') });
    expect(await versionsOf('kept')).toEqual([2]);
    expect(historyOf('kept', run)).toBeGreaterThan(0);

    expect(await remove('--yes')).toMatchObject({ status: 0, stdout: 'Deleted "kept".\n' });
    expect([await everythingOf('kept'), historyOf('kept', run)]).toEqual([[], undefined]);
    expect([await everythingOf('kept-too'), await app.names('elsewhere/')]).toEqual([before, ['kept/a.csv']]);
    expect(historyOf('kept-too', neighbour.run)).toBeGreaterThan(0);
    expect((await app.request('DELETE', 'pipelines/kept')).status).toBe(404);
    expect(await app.train(tinySpec('kept'), data)).toMatchObject({ version: 7, promoted: true });
  });

  test('outlasts a run in flight, and keeps the name until that has stopped', async () => {
    const pause = app.pauseAt('registerRun');
    await app.startRun(tinySpec('kept'));
    await pause.reached();
    const [deletion, stored] = await Promise.all([
      app.request('DELETE', 'pipelines/kept'),
      vi
        .waitUntil(() => app.blobs.info('pipelines/_deleting/kept'), 20_000)
        .then(() => app.request('PUT', 'pipelines/kept', tinySpec('kept'))),
    ]);
    expect([deletion.status, stored.status]).toEqual([202, 409]);
    await app.upload('incoming/kept/later.csv', visits(3));
    pause.release();
    await app.host.hub.idle();
    await tick();
    expect([await everythingOf('kept'), await app.names('pipelines/_deleting/')]).toEqual([['later.csv'], []]);
  });

  test('is finished by the next tick after a crash, with folders that are blobs', async () => {
    for (const path of ['results/kept-too', 'results/kept-too/a.csv'])
      await app.blobs.write(path, '', { metadata: { hdi_isfolder: 'true' } });
    await app.blobs.write('pipelines/_deleting/kept-too', '');
    expect((await app.ok('GET', 'pipelines')).pipelines).toEqual([]);
    await tick();
    expect([await everythingOf('kept-too'), await app.names('results/')]).toEqual([[], []]);
  });
});

test('old jobs go with their results, keys and history, and their files are not scored again', async () => {
  const spec = tinySpec('aging', {}, { retain: { days: 3 }, retrain: { schedule: '0 0 * * *' } });
  const first = await app.train(spec, data);
  const { body: second } = await app.request('POST', 'pipelines/aging/runs', {}, { 'idempotency-key': 'once' });
  const blob = await app.upload('incoming/aging/a.csv', visits(3));
  for (const each of [blob, await app.upload('incoming/aging/b.csv', visits(3))])
    await app.host.triggers.announceBlob(each);
  await app.host.hub.idle();
  await app.blobs.remove('incoming/aging/b.csv');
  const afterDays = async (days) => {
    vi.useFakeTimers({ toFake: ['Date'], now: vi.getRealSystemTime() + days * 86_400_000, shouldAdvanceTime: true });
    await tick();
    await app.host.triggers.announceBlob(blob);
    await app.host.triggers.fireTimer('retrain');
    vi.useRealTimers();
    return { scorings: await app.names('pipelines/aging/scorings/'), results: await app.names('results/aging/') };
  };

  expect((await afterDays(2)).scorings).toHaveLength(2);
  expect(await afterDays(4)).toEqual({ scorings: [], results: [] });
  expect((await app.ok('GET', 'pipelines/aging/runs')).runs).toMatchObject([{ run: second.run }]);
  expect([await app.names('pipelines/aging/keys/'), historyOf('aging', first.run)]).toEqual([[], undefined]);
  expect(await versionsOf('aging')).toEqual([2, 1]);
  await app.blobs.removeAll('pipelines/aging/checked/');
  expect(await afterDays(6)).toEqual({ scorings: [], results: [] });

  expect(await app.names('pipelines/aging/receipts/')).toHaveLength(1);
  await app.blobs.remove(blob.path);
  await afterDays(8);
  expect(await app.names('pipelines/aging/receipts/')).toEqual([]);
});

test('an old upload stays while a labelling may still read it', async () => {
  await app.ok('PUT', 'pipelines/waiting', tinySpec('waiting'));
  await app.upload('work/waiting/uploads/1/labels.csv', 'id,y\n1,2\n');
  const afterTwoDays = async () => {
    await app.blobs.remove('pipelines/waiting/upkeep.json');
    vi.useFakeTimers({ toFake: ['Date'], now: vi.getRealSystemTime() + 2 * 86_400_000, shouldAdvanceTime: true });
    await tick();
    vi.useRealTimers();
    return app.names('work/waiting/uploads/');
  };
  const marker = 'pipelines/waiting/pending/labellings/late.1';
  await app.blobs.write(marker, '');
  expect(await afterTwoDays()).toHaveLength(1);
  await app.blobs.remove(marker);
  expect(await afterTwoDays()).toEqual([]);
});
