import { describe, expect, test } from 'vitest';
import { useApp } from '../support/app.ts';
import { until } from '../support/command.ts';
import { tinySpec, visits } from '../support/shop.ts';

const app = useApp();
const champion = async (pipeline) => (await app.ok('GET', `pipelines/${pipeline}/champion`)).champion;
const runsOf = async (pipeline) => (await app.ok('GET', `pipelines/${pipeline}/runs`)).runs;

describe('the gate', () => {
  test('promotes an equal model, refuses a worse one, and lets people overrule it', async () => {
    await app.train(tinySpec('gate'), { 'a.csv': visits(800) });
    const equal = await app.train(tinySpec('gate'), { 'b.csv': visits(800, 2) });
    expect(equal.gate).toMatchObject({ promoted: true, champion: 1, compared: { rows: equal.rows.test, leftOut: 0 } });

    const worse = await app.train(tinySpec('gate', { regParam: 1000 }));
    const { champion: was, challenger } = worse.gate.compared.targets.amount;
    expect([was, challenger]).toEqual([equal, worse].map(({ targets }) => targets.amount.models.linear.test.rmse));
    expect(worse.promoted).toBe(false);
    expect(worse.gate.reason).toMatch(/worse than version 2.*fanfold promote gate 3/);
    expect((await app.ok('GET', 'pipelines/gate/versions/3')).gate).toEqual(worse.gate);

    await app.ok('PUT', 'pipelines/gate/champion', { version: 3, reason: 'simpler' });
    expect((await app.ok('POST', 'pipelines/gate/predict', { rows: visits(1) })).version).toBe(3);
    expect((await app.ok('POST', 'pipelines/gate/rollback')).champion).toBe(2);
    const { history } = await app.ok('POST', 'pipelines/gate/rollback');
    expect(history.map(({ by, action, version }) => `${by} ${action} ${version}`)).toEqual([
      'gate promote 1',
      'gate promote 2',
      'request promote 3',
      'request rollback 2',
      'request rollback 1',
    ]);
    expect(history[2].reason).toBe('simpler');
    expect((await app.request('POST', 'pipelines/gate/rollback')).status).toBe(409);

    const lenient = await app.train(tinySpec('gate', { regParam: 1000 }, { promote: { tolerance: 1 } }));
    expect(lenient.promoted).toBe(true);
    await until(async () => (await app.ok('POST', 'pipelines/gate/predict', { rows: visits(1) })).version === 4);
  });

  test('leaves out the rows that the champion trained on, under a new seed or a new name', async () => {
    const columns = { id: 'category', ...tinySpec('').columns };
    const spec = (changes) =>
      tinySpec('overlap', {}, { columns, features: ['age', 'minutes'], data: { train: ['a.csv'] }, ...changes });
    const ids = async (version, side) => {
      const sql = `SELECT id FROM data WHERE split = '${side}'`;
      return (await app.ok('POST', 'pipelines/overlap/query', { sql, version })).rows.flat();
    };
    await app.train(spec(), { 'a.csv': visits(600), 'renamed.csv': visits(600).reverse() });
    const trained = new Set(await ids(1, 'train'));
    for (const changes of [{ split: { seed: 5 } }, { data: { train: ['renamed.csv'] } }]) {
      const { version, gate } = await app.train(spec(changes));
      const overlap = (await ids(version, 'test')).filter((id) => trained.has(id)).length;
      expect(overlap).toBeGreaterThan(50);
      expect(gate.compared.leftOut).toBe(overlap);
      await app.ok('PUT', 'pipelines/overlap/champion', { version: 1 });
    }
  });

  test('keeps the champion when the two cannot be compared', async () => {
    const spec = tinySpec('unlike');
    await app.train(spec, { 'a.csv': visits(200) });
    spec.targets.amount.label = 'spent / 100';
    const { promoted, gate } = await app.train(spec);
    expect([promoted, await champion('unlike')]).toEqual([false, 1]);
    expect(gate.reason).toMatch(/cannot be compared.*label of "amount" has changed.*fanfold promote unlike 2/);
  });

  test.each(['planFits', 'gateVersion'])('does not overrule a rollback made before %s', async (activity) => {
    const spec = tinySpec(`raced-${activity.toLowerCase()}`);
    await app.train(spec, { 'a.csv': visits(200) });
    await app.train(spec);
    const pause = app.pauseAt(activity);
    const route = await app.startRun(spec);
    await pause.reached();
    await app.ok('POST', `pipelines/${spec.name}/rollback`);
    pause.release();
    expect((await app.settled(route)).body.summary.gate).toMatchObject({
      promoted: false,
      reason: expect.stringContaining('was changed'),
    });
    expect(await champion(spec.name)).toBe(1);
  });

  test('does not judge the champion on another source column', async () => {
    const from = (source) =>
      tinySpec('sources', {}, { columns: { x: { type: 'number', aliases: [source] }, spent: 'number' }, filter: [] });
    await app.train(from('minutes'), { 'a.csv': visits(200) });
    expect((await app.train(from('age'))).gate.reason).toMatch(/cannot be compared.*"x"/);
  });

  test('is not stopped by a damaged champion', async () => {
    const { run } = await app.train(tinySpec('damaged'), { 'a.csv': visits(200) });
    await app.blobs.remove(`models/damaged/artifacts/${run}/trained.bin`);
    const { gate } = await app.train(tinySpec('damaged'), { 'b.csv': visits(200, 2) });
    expect(gate.reason).toMatch(/cannot be opened.*trained\.bin/);
  });

  test('that fails leaves a version which the run names, and whose report opens', async () => {
    const gateFails = (name, run) => (name === 'gateVersion' ? Promise.reject(new Error('outage')) : run());
    const { body } = await app.interfering(gateFails, () =>
      app.tryToTrain(tinySpec('ungated'), { 'a.csv': visits(200) }),
    );
    expect(body.detail).toContain('Its version may be stored');
    expect(await app.ok('GET', 'pipelines/ungated/versions/1/report')).toContain('no decision of the gate');
  });
});

describe('the registry', () => {
  test('gives five runs at once five loadable versions, and pages its lists', async () => {
    await app.startRun(tinySpec('five'), { 'a.csv': visits(200) });
    await Promise.all([1, 2, 3, 4].map(() => app.ok('POST', 'pipelines/five/runs')));
    await app.host.hub.idle();
    expect((await runsOf('five')).map(({ version }) => version).sort()).toEqual([1, 2, 3, 4, 5]);
    for (const version of [1, 2, 3, 4, 5]) {
      const { predictions } = await app.ok('POST', 'pipelines/five/predict', { rows: visits(1), version });
      expect(predictions[0].amount_prediction).toBeTypeOf('number');
    }
    for (const [list, key] of [
      ['versions', 'version'],
      ['runs', 'run'],
    ]) {
      const all = (await app.ok('GET', `pipelines/five/${list}`))[list].map((item) => item[key]);
      const first = await app.ok('GET', `pipelines/five/${list}?limit=3`);
      const second = await app.ok('GET', `pipelines/five/${list}?limit=3&after=${first.next}`);
      expect([first, second].map((page) => page[list].map((item) => item[key]))).toEqual([
        all.slice(0, 3),
        all.slice(3),
      ]);
      expect(second.next).toBeNull();
    }
  });

  test('neither registers nor promotes a version that lacks a model', async () => {
    await app.train(tinySpec('dangling'), { 'a.csv': visits(200) });
    const { run } = await app.train(tinySpec('dangling', { regParam: 1000 }));
    await app.blobs.removeAll(`models/dangling/artifacts/${run}/models/`);
    const refusal = await app.request('PUT', 'pipelines/dangling/champion', { version: 2 });
    expect([refusal.status, refusal.body.detail]).toEqual([409, expect.stringContaining('linear.json')]);

    const pause = app.pauseAt('registerRun');
    const route = await app.startRun(tinySpec('dangling'));
    await pause.reached();
    await app.blobs.removeAll(`models/dangling/artifacts/${route.split('/').at(-1)}/models/`);
    pause.release();
    expect((await app.settled(route)).body.state).toBe('failed');
    expect((await app.request('PUT', 'pipelines/dangling/champion', { version: 3 })).status).toBe(404);
    expect((await app.score('dangling', visits(3))).version).toBe(1);
  });

  test('refuses a document of a newer format', async () => {
    await app.train(tinySpec('future'), { 'a.csv': visits(200) });
    const path = 'models/future/versions/000001.json';
    await app.blobs.write(path, JSON.stringify({ ...(await app.json(path)), formatVersion: 99 }));
    const { status, body } = await app.request('POST', 'pipelines/future/predict', { rows: [] });
    expect([status, body.detail]).toEqual([409, expect.stringMatching(/format 99.*Upgrade Fanfold/)]);
  });
});

describe('runs', () => {
  test('are started once for an Idempotency-Key', async () => {
    await app.ok('PUT', 'pipelines/once', tinySpec('once'));
    await app.upload('datasets/once/a.csv', visits(200));
    const start = (body) => app.request('POST', 'pipelines/once/runs', body, { 'idempotency-key': 'nightly/7' });
    const answers = await Promise.all([start(), start(), start()]);
    await app.host.hub.idle();
    answers.push(await start());
    expect(new Set(answers.map(({ body }) => body.run)).size).toBe(1);
    expect(answers.map(({ status }) => status)).toEqual([202, 202, 202, 200]);
    expect(await runsOf('once')).toHaveLength(1);
    expect((await start({ data: { train: ['a.csv'] } })).status).toBe(409);
  });

  test.each(['fitFold', 'registerRun'])(
    'cancelled at %s register nothing, leave nothing and block nothing',
    async (activity) => {
      const name = `cancel-${activity.toLowerCase()}`;
      const pause = app.pauseAt(activity);
      const route = await app.startRun(tinySpec(name), { 'a.csv': visits(200) });
      await pause.reached();
      expect((await app.ok('DELETE', route)).state).toBe('cancelled');
      pause.release();
      expect((await app.settled(route)).body.state).toBe('cancelled');
      expect([...(await app.names(`models/${name}/`)), ...(await app.names(`work/${name}/`))]).toEqual([]);
      expect(await app.train(tinySpec(name))).toMatchObject({ version: 1, promoted: true });
    },
  );

  test('cannot be cancelled once they have registered', async () => {
    const pause = app.pauseAt('gateVersion');
    const route = await app.startRun(tinySpec('late'), { 'a.csv': visits(200) });
    await pause.reached();
    expect((await app.request('DELETE', route)).status).toBe(409);
    pause.release();
    expect((await app.settled(route)).status).toBe(200);
  });
});
