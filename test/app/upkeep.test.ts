import { createHmac } from 'node:crypto';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { deliverEvents } from '../../dist/src/steps/events/deliver.js';
import { droppedDraft } from '../../dist/src/steps/score/scorings.js';
import { promote } from '../../dist/src/store/champion.js';
import { writeDocument } from '../../dist/src/store/documents.js';
import { markPending } from '../../dist/src/store/pending.js';
import { useApp } from '../support/app.ts';
import { runCommand, until } from '../support/command.ts';
import { faultyProxy } from '../support/faulty-proxy.ts';
import { startReceiver } from '../support/receiver.ts';
import { tinySpec, visits } from '../support/shop.ts';

const receiver = await startReceiver();
Object.assign(process.env, { FANFOLD_WEBHOOK: receiver.url, FANFOLD_WEBHOOK_SECRET: 'open sesame' });
const proxy = faultyProxy();
const app = useApp({ through: proxy.before });

async function tick() {
  await app.host.triggers.fireTimer('recover');
  await app.host.hub.idle();
}

async function drop(path, content) {
  await app.host.triggers.announceBlob(await app.upload(`incoming/${path}`, content));
  await app.host.hub.idle();
}

async function typesOf(pipeline) {
  await app.host.triggers.fireTimer('deliver');
  return receiver.eventsOf(pipeline).map(({ type }) => type.replace('fanfold.', ''));
}

const scoringsOf = async (pipeline, query = '') =>
  (await app.ok('GET', `pipelines/${pipeline}/scorings${query}`)).scorings;

beforeAll(() => app.train(tinySpec('shop'), { 'a.csv': visits(300) }));

afterEach(() => {
  proxy.fault = () => undefined;
  receiver.answer = () => 204;
});

describe('events', () => {
  test('failures, drift and changes of champion are signed, logged, and quote no cell', async () => {
    await app.train(tinySpec('shop', { regParam: 1000 }));
    await app.ok('PUT', 'pipelines/shop/champion', { version: 2 });
    await app.ok('POST', 'pipelines/shop/rollback');
    const secrets = visits(200, 2).map((row) => ({ ...row, age: 'Zebedee' }));
    await drop('shop/bad.csv', secrets);
    const moved = visits(200, 3).map((row) => ({ ...row, region: 'Zebedee' }));
    await drop('shop/moved.csv', moved);
    // The same drift again is no news.
    await drop('shop/still-moved.csv', moved);
    const failed = await app.tryToTrain(tinySpec('refused'), { 'a.csv': secrets });
    expect(failed.body.detail).toContain('Zebedee');

    expect(await typesOf('shop')).toEqual([
      'promotion.made',
      'promotion.held',
      'promotion.made',
      'promotion.undone',
      'scoring.failed',
      'drift.detected',
    ]);
    expect(receiver.eventsOf('shop').at(-1).data).toMatchObject({
      file: 'moved.csv',
      version: 1,
      features: ['region'],
    });
    expect(receiver.eventsOf('refused')).toMatchObject([
      {
        specversion: '1.0',
        type: 'fanfold.run.failed',
        source: '/fanfold/pipelines/refused',
        data: { run: failed.body.run },
      },
    ]);
    for (const { headers, body } of receiver.requests) {
      const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
      expect(headers['webhook-signature']).toBe(
        `v1,${createHmac('sha256', 'open sesame').update(signed).digest('base64')}`,
      );
      expect(app.logs).toContainEqual(expect.stringContaining(`id=${JSON.parse(body).id}`));
    }
    expect(JSON.stringify([receiver.requests, app.logs])).not.toMatch(/zebedee/i);
  });

  test('what a process stored just before it died is announced by the next tick, once', async () => {
    const before = (await typesOf('shop')).length;
    await promote(app.blobs, 'shop', 2, { reason: '' });
    const [failed] = await scoringsOf('shop', '?state=failed');
    const job = { kind: 'scorings', pipeline: 'shop', id: 'unheard' };
    await markPending(app.blobs, job);
    await writeDocument(app.blobs, 'pipelines/shop/scorings/unheard.json', {
      ...failed,
      id: job.id,
      finishedAt: new Date().toISOString(),
    });
    await tick();
    expect((await typesOf('shop')).slice(before)).toEqual(['promotion.made', 'scoring.failed']);
    await app.ok('POST', 'pipelines/shop/rollback');
    await typesOf('shop');
    const posted = receiver.requests.length;
    await tick();
    await typesOf('shop');
    expect(receiver.requests).toHaveLength(posted);
  });

  test('a receiver that hangs delays no job, and gets the same event later', async () => {
    receiver.answer = () => undefined;
    const posted = receiver.requests.length;
    await drop('shop/hung.csv', 'a,b\n1,2\n');
    const { body } = await until(() => receiver.requests[posted]);
    expect(await app.names('pipelines/shop/pending/')).toEqual([]);
    expect(await app.ok('GET', 'index')).toContain('The webhook has yet to take 1 event');
    receiver.hangUp();
    receiver.answer = () => 200;
    await typesOf('shop');
    expect(receiver.taken.at(-1)).toEqual(JSON.parse(body));
    expect(await app.names('pipelines/_outbox/')).toEqual([]);
  });

  test('the backlog is reported and bounded, and refused events block no others', async () => {
    const warnings = [];
    const deliver = (most) => deliverEvents({ blobs: app.blobs, warn: (line) => warnings.push(line) }, most);
    for (let id = 10; id < 50; id++) {
      await app.blobs.write(
        `pipelines/_outbox/1-${id}.json`,
        JSON.stringify({ formatVersion: 1, id: String(id), data: {} }),
      );
    }
    receiver.answer = () => 503;
    await deliver(30);
    expect(warnings).toEqual([
      'FANFOLD_WEBHOOK has yet to take 40 events: HTTP 503.',
      expect.stringContaining('13 events'),
    ]);
    receiver.answer = ({ id }) => (Number(id) < 45 ? 400 : 200);
    await deliver();
    await deliver();
    expect(receiver.taken.map(({ id }) => id)).toEqual(expect.arrayContaining(['45', '49']));
    expect(receiver.eventsOf(null)).toMatchObject([{ type: 'fanfold.events.dropped', data: { count: 13 } }]);
    expect(await app.names('pipelines/_outbox/')).toHaveLength(45 - 23);
    await app.blobs.removeAll('pipelines/_outbox/');
  });
});

describe('recover', () => {
  test('restarts a failed orchestration with its scratch, and gives up after three restarts', async () => {
    const dyingAtTheEnd = (name, run) =>
      /^(register|close)Run$/.test(name) ? Promise.reject(new Error('gone')) : run();
    const path = await app.interfering(dyingAtTheEnd, async () => {
      const path = await app.startRun(tinySpec('frail'), { 'a.csv': visits(200) });
      expect((await app.settled(path)).body.state).toBe('running');
      return path;
    });
    const fits = await app.blobs.list('work/frail/');
    const pause = app.pauseAt('registerRun');
    await app.host.triggers.fireTimer('recover');
    await pause.reached();
    expect(await app.blobs.list('work/frail/')).toEqual(fits);
    pause.release();
    expect((await app.settled(path)).body).toMatchObject({ state: 'succeeded', summary: { version: 1 } });

    const states = [];
    await app.interfering(
      () => Promise.reject(new Error('gone')),
      async () => {
        const doomed = await app.startRun(tinySpec('frail'));
        await app.host.hub.idle();
        for (let count = 0; count < 4; count++)
          states.push(await tick().then(async () => (await app.settled(doomed)).body));
      },
    );
    expect(states.map(({ state }) => state)).toEqual(['running', 'running', 'running', 'failed']);
    expect(states[3].detail).toContain('broke off 4 times');
    expect(await typesOf('frail')).toEqual(['promotion.made', 'run.failed']);
    expect([...(await app.names('pipelines/frail/pending/')), ...(await app.names('work/frail/'))]).toEqual([]);
  });

  test('asks no more of an idle tick as files pile up, and still finds one whose event was lost', async () => {
    const [template] = await scoringsOf('shop', '?state=succeeded');
    // As format 1 left them: files and their records, and nothing else.
    async function pileUp(from, to) {
      const names = Array.from({ length: to - from }, (_, index) => `incoming/shop/old/${1000 + from + index}.csv`);
      await Promise.all(names.map((name) => app.blobs.write(name, 'a\n1\n')));
      for (const blob of (await app.blobs.list('incoming/shop/old/')).slice(from)) {
        const { id, file } = droppedDraft(blob);
        const record = JSON.stringify({ ...template, formatVersion: 1, id, file });
        await app.blobs.write(`pipelines/shop/scorings/${id}.json`, record, { metadata: { state: 'succeeded' } });
      }
      await app.blobs.remove('pipelines/shop/upkeep.json');
      await tick();
    }
    async function requestsOfTick() {
      const urls = [];
      proxy.fault = ({ url }) => void urls.push(decodeURIComponent(url));
      await tick();
      return urls.splice(0);
    }
    await pileUp(0, 100);
    const few = await requestsOfTick();
    await pileUp(100, 300);
    const many = await requestsOfTick();
    expect(many).toHaveLength(few.length);
    const unbounded = many.filter(
      (url) => /prefix=shop\/(scorings\/)?(&|$)/.test(url) && !/maxresults=10{1,2}\b|delimiter/.test(url),
    );
    expect(unbounded.filter((url) => /\/(incoming|pipelines)\?/.test(url))).toEqual([]);

    await app.upload('incoming/shop/old/1150-lost.csv', visits(3));
    for (let pages = 0; pages < 4; pages++) await tick();
    expect(await app.summaries('shop', 'old/')).toMatchObject([
      { file: { name: 'old/1150-lost.csv' }, rows: { scored: 3 } },
    ]);
  });
});

describe('repair', () => {
  test('scorings that failed on a missing model are tried again once it is back', async () => {
    const { run } = await app.train(tinySpec('mend'), { 'a.csv': visits(200) });
    const path = `models/mend/artifacts/${run}/models/amount/linear.json`;
    const model = await app.blobs.read(path);
    await app.blobs.remove(path);
    for (const name of ['a', 'gone']) await drop(`mend/${name}.csv`, visits(3));
    await app.upload('work/mend/asked.csv', visits(3));
    const ask = async () => {
      const { body } = await app.request('POST', 'pipelines/mend/scorings', { container: 'work', blob: 'asked.csv' });
      return app.settled(`pipelines/mend/scorings/${body.id}`);
    };
    expect((await ask()).status).toBe(409);
    expect(await scoringsOf('mend', '?state=failed')).toHaveLength(3);

    await app.blobs.write(path, model);
    await app.blobs.remove('incoming/mend/gone.csv');
    const asked = await ask();
    expect(asked.status).toBe(200);
    const { status, stdout } = await runCommand(['retry', 'mend', '--url', app.host.url, '--json']);
    expect([status, JSON.parse(stdout)]).toMatchObject([
      0,
      { scorings: [{ state: 'succeeded', attempts: 2 }], skipped: [{ reason: expect.stringContaining('gone.csv') }] },
    ]);
    expect(await app.summaries('mend', 'a.csv/')).toMatchObject([{ state: 'succeeded' }]);
    expect(await scoringsOf('mend', '?state=failed')).toMatchObject([{ file: { name: 'gone.csv' } }]);
    expect((await app.request('POST', `pipelines/mend/scorings/${asked.body.id}/retry`)).status).toBe(409);
    expect((await app.request('GET', 'pipelines/mend/runs?state=broken')).status).toBe(400);
  });

  test.each(['{"formatVer', '{"formatVersion": 1}'])(
    'documents that hold %s spoil only their pipeline',
    async (junk) => {
      const [{ id }] = await scoringsOf('mend');
      const paths = [
        'pipelines/mend/pipeline.json',
        `pipelines/mend/scorings/${id}.json`,
        'pipelines/mend/upkeep.json',
        'models/mend/versions/000009.json',
      ];
      for (const path of paths) await app.blobs.write(path, junk);
      const page = await app.ok('GET', 'index');
      expect(page).toContain('pipelines/mend/pipeline.json is damaged');
      expect(page).toContain('pipelines/shop/versions/1/report');
      expect((await app.ok('GET', 'pipelines/mend/scorings')).unreadable).toContainEqual(expect.stringContaining(id));

      const name = `${junk.length}.csv`;
      await app.upload(`incoming/frail/${name}`, visits(2));
      await app.upload(`incoming/shop/${name}`, visits(2));
      await app.blobs.remove('pipelines/shop/upkeep.json');
      await expect(tick()).rejects.toThrow(/^pipeline=mend .*damaged/);
      await app.host.hub.idle();
      for (const other of ['frail', 'shop'])
        expect(await app.summaries(other, name)).toMatchObject([{ state: 'succeeded' }]);

      await app.ok('PUT', 'pipelines/mend', tinySpec('mend'));
      await app.ok('DELETE', 'pipelines/mend/versions/9');
      await tick();
      expect((await app.ok('POST', 'pipelines/mend/predict', { rows: visits(1) })).version).toBe(1);
    },
  );
});
