// The `deliver` and `recover` timers, and the purging of history, on the engine.
import { writeFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { scratchFolder, until } from '../support/command.ts';
import { startReceiver } from '../support/receiver.ts';
import { csvOf, shopSpec, visits } from '../support/shop.ts';
import { useEngine } from './support/use-engine.ts';

const receiver = await startReceiver();
const clockFile = scratchFolder().write('clock', new Uint8Array(8));
const engine = useEngine({
  settings: {
    FANFOLD_WEBHOOK: receiver.url,
    FANFOLD_WEBHOOK_SECRET: 'open sesame',
    YEAR_CLOCK_FILE: clockFile,
    NODE_OPTIONS: `--import ${new URL('../../bench/year-clock.js', import.meta.url)}`,
  },
});
const data = { 'a.csv': csvOf(visits(200)) };

/** The names of a pipeline's orchestrations, once all have ended. */
async function historyOf(pipeline) {
  const all = await until(
    async () => {
      const { body } = await engine.durable('GET', 'instances');
      return body.every(({ runtimeStatus }) => !['Pending', 'Running'].includes(runtimeStatus)) && body;
    },
    'the orchestrations to end',
    500,
  );
  return [
    ...new Set(all.filter(({ input }) => JSON.stringify(input).includes(`"${pipeline}"`)).map(({ name }) => name)),
  ].sort();
}

async function tickAfterDays(days) {
  writeFileSync(clockFile, Float64Array.of(days * 86_400_000), { flag: 'r+' });
  await engine.fireTimer('recover');
}

beforeAll(async () => {
  receiver.answer = () => 503;
  const specs = [shopSpec('deleted'), shopSpec('brief', { retain: { days: 2 } }), shopSpec('lasting')];
  await Promise.all(specs.map((spec) => engine.train(spec, data)));
});

test('the timer delivers the events that the receiver could not take', async () => {
  await historyOf('lasting');
  receiver.answer = () => 204;
  expect(receiver.taken).toEqual([]);
  await engine.fireTimer('deliver');
  expect(receiver.eventsOf('lasting')).toMatchObject([{ type: 'fanfold.promotion.made', data: { version: 1 } }]);
});

test('a run whose orchestration was terminated fails, and says so', async () => {
  const run = await engine.startRun(shopSpec('stopped'), data);
  await engine.durable('POST', `instances/train_stopped_${run.split('/').at(-1)}/terminate`);
  await historyOf('stopped');
  await engine.fireTimer('recover');
  expect((await engine.request('GET', run)).body).toMatchObject({
    state: 'failed',
    detail: expect.stringContaining('terminated'),
  });
});

test('history goes with its pipeline, after retain.days, or after 30 days, batches too', async () => {
  const whole = ['runBatch', 'train'];
  const histories = async () => [await historyOf('deleted'), await historyOf('brief'), await historyOf('lasting')];
  expect(await histories()).toEqual([whole, whole, whole]);
  expect((await engine.request('DELETE', 'pipelines/deleted')).status).toBe(200);
  expect(await histories()).toEqual([[], whole, whole]);
  await tickAfterDays(3);
  expect(await histories()).toEqual([[], [], whole]);
  await tickAfterDays(31);
  expect(await histories()).toEqual([[], [], []]);
});
