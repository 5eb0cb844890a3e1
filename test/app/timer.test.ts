import { expect, test } from 'vitest';
import { useApp } from '../support/app.ts';
import { tinySpec, visits } from '../support/shop.ts';

const app = useApp();
const hourly = (name, params) => tinySpec(name, params, { retrain: { schedule: '0 * * * *' } });
const fire = () => app.host.triggers.fireTimer('retrain');

async function runsOf(pipeline) {
  await app.host.hub.idle();
  return (await app.ok('GET', `pipelines/${pipeline}/runs`)).runs;
}

/** Makes it look as if the timer had last dealt with a pipeline some hours ago. */
async function letHoursPass(pipeline, hours, ledger = {}) {
  const then = new Date(Date.now() - hours * 3_600_000).toISOString();
  const path = `pipelines/${pipeline}/pipeline.json`;
  await app.blobs.write(path, JSON.stringify({ ...(await app.json(path)), scheduledAt: then }));
  await app.blobs.write(
    `pipelines/${pipeline}/schedule.json`,
    JSON.stringify({ formatVersion: 1, handledAt: then, ...ledger }),
  );
}

async function prepare(spec) {
  await app.ok('PUT', `pipelines/${spec.name}`, spec);
  await app.upload(`datasets/${spec.name}/a.csv`, visits(200));
}

test('nothing starts before an occurrence is due', async () => {
  await prepare(tinySpec('leap', {}, { retrain: { schedule: '0 0 29 2 *' } }));
  await fire();
  expect(await runsOf('leap')).toEqual([]);
});

test('after downtime one run starts, however many timers fire at once', async () => {
  await prepare(hourly('twice'));
  await letHoursPass('twice', 50);
  await Promise.all([fire(), fire(), fire()]);
  expect(await runsOf('twice')).toMatchObject([{ trigger: 'timer', state: 'succeeded', version: 1 }]);
  await fire();
  expect(await runsOf('twice')).toHaveLength(1);
});

test('a run starts only if the data or the spec changed', async () => {
  await app.train(hourly('changes'), { 'a.csv': visits(200) });
  const afterNextHour = async () => {
    await letHoursPass('changes', 2);
    await fire();
    return (await runsOf('changes')).length;
  };
  expect(await afterNextHour()).toBe(1);
  await app.upload('datasets/changes/b.csv', visits(200, 2));
  expect(await afterNextHour()).toBe(2);
  await app.ok('PUT', 'pipelines/changes', hourly('changes', { regParam: 0.1 }));
  expect(await afterNextHour()).toBe(3);
  await app.upload('datasets/changes/c.csv', 'not,the,columns\n1,2,3\n');
  expect([await afterNextHour(), await afterNextHour()]).toEqual([4, 4]);
  await app.blobs.remove('datasets/changes/c.csv');
  expect(await afterNextHour()).toBe(5);
});

test('an occurrence waits for the run under way', async () => {
  const pause = app.pauseAt('fitFold');
  await app.startRun(hourly('busy'), { 'a.csv': visits(200) });
  await pause.reached();
  await app.upload('datasets/busy/b.csv', visits(200, 2));
  await letHoursPass('busy', 2);
  await fire();
  pause.release();
  expect(await runsOf('busy')).toHaveLength(1);
  await fire();
  expect((await runsOf('busy')).map(({ trigger }) => trigger)).toEqual(['timer', 'request']);
});

test('a run that a dying timer only decided on is started by the next', async () => {
  await prepare(hourly('owed'));
  await letHoursPass('owed', 0, { run: 'decided' });
  await fire();
  expect(await runsOf('owed')).toMatchObject([{ run: 'decided', state: 'succeeded' }]);
});
