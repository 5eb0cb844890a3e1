import { buffer } from 'node:stream/consumers';
import { beforeAll, describe, expect, test } from 'vitest';
import { connect } from '../../dist/src/store/connect.js';
import { seededRandom } from '../../src/core/random.ts';
import { resultsOf, useApp } from '../support/app.ts';
import { faultyProxy } from '../support/faulty-proxy.ts';
import { csvOf, shopSpec, tinySpec, visits } from '../support/shop.ts';

// Small pieces, so that every step fans out.
process.env.FANFOLD_PIECE_BYTES = '12000';
const proxy = faultyProxy();
const app = useApp({ through: proxy.before });

/** Trains and scores, and gives all that must not depend on faults. */
async function everything(name) {
  const summary = await app.train(shopSpec(name), { 'a.csv': visits(1200), 'b.csv': visits(300, 2) });
  const { scores, rows, metrics, drift } = await app.score(name, visits(1000, 3), { models: 'all' });
  const folder = `models/${name}/artifacts/${summary.run}/models/`;
  const models = await Promise.all((await app.names(folder)).map((model) => app.json(folder + model)));
  const { versions } = await app.ok('GET', `pipelines/${name}/versions`);
  const { history } = await app.ok('GET', `pipelines/${name}/champion`);
  await app.host.triggers.fireTimer('recover');
  const scratch = [...(await app.names(`work/${name}/runs/`)), ...(await app.names(`work/${name}/scorings/`))];
  return {
    ...resultsOf(summary),
    models,
    scores,
    scored: rows,
    metrics,
    drift,
    versions: versions.length,
    promotions: history.length,
    scratch,
  };
}

describe('models and scores equal those of a calm run', () => {
  let calm = null;
  beforeAll(async () => {
    calm = await everything('calm');
    expect(calm).toMatchObject({ versions: 1, promotions: 1, scratch: [], scored: { scored: 1000 } });
    expect(calm.models).toHaveLength(3);
  });

  test('when every activity runs again after it has finished', async () => {
    const twice = async (_name, run) => {
      await run();
      return run();
    };
    expect(await app.interfering(twice, () => everything('again'))).toEqual(calm);
  });

  test('when every activity runs twice at the same time', async () => {
    const together = async (_name, run) => {
      const both = [run(), run()];
      await Promise.allSettled(both);
      return Promise.any(both);
    };
    expect(await app.interfering(together, () => everything('together'))).toEqual(calm);
  });

  test('when workers are killed in the middle of their writes', async () => {
    const spared = new Set();
    const killed = [];
    // Each kind of activity dies once, after a write of it has reached storage.
    proxy.fault = ({ method }) => {
      const victim = method === 'PUT' && app.host.pool.busy.find(({ activity }) => !spared.has(activity));
      if (!victim) return;
      spared.add(victim.activity);
      killed.push(victim.activity);
      process.kill(victim.pid, 'SIGKILL');
    };
    const outcome = await everything('killed').finally(() => {
      proxy.fault = () => undefined;
    });
    expect(killed).toEqual(
      expect.arrayContaining([
        'ingestFile',
        'fitFold',
        'refitModel',
        'registerRun',
        'gateVersion',
        'scorePiece',
        'mergeScores',
      ]),
    );
    expect(outcome).toEqual(calm);
  }, 240_000);

  test('when storage fails on a seeded schedule', async () => {
    const random = seededRandom(42);
    proxy.fault = () =>
      random() < 0.08 ? ['refuse', 'drop', 'lose-answer', 'cut'][Math.floor(4 * random())] : undefined;
    const outcome = await everything('stormy').finally(() => {
      proxy.fault = () => undefined;
    });
    expect(proxy.faults).toBeGreaterThan(20);
    expect(outcome).toEqual(calm);
  });
});

test('a download that breaks off is made whole', async () => {
  const content = Buffer.from(csvOf(visits(2000)));
  const { path, etag, size } = await app.upload('datasets/cut/a.csv', content);
  const blobs = await connect(process.env.AzureWebJobsStorage);
  for (const read of [() => blobs.read(path), () => buffer(blobs.stream(path, etag, 0, size))]) {
    const faults = ['cut', 'cut'];
    proxy.fault = () => faults.pop();
    expect((await read()).equals(content)).toBe(true);
    expect(faults).toEqual([]);
  }
});

test('a fault that outlasts the retries fails the run without its details, and blocks nothing', async () => {
  let broken = 0;
  const secondFileFails = (name, run) =>
    name === 'ingestFile' && broken++ > 0 ? Promise.reject(new Error('AccountKey=secret')) : run();
  const { status, body } = await app.interfering(secondFileFails, () =>
    app.tryToTrain(tinySpec('outage'), { 'a.csv': visits(100), 'b.csv': visits(100, 2) }),
  );
  expect([status, body.state, body.error.kind]).toEqual([500, 'failed', 'fault']);
  expect(JSON.stringify(body)).not.toContain('secret');
  expect(broken).toBe(1 + 6);
  expect([...(await app.names('models/outage/')), ...(await app.names('work/outage/'))]).toEqual([]);
  expect(await app.train(tinySpec('outage'))).toMatchObject({ version: 1, promoted: true });
});
