import { fork } from 'node:child_process';
import { once } from 'node:events';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { isAlive } from '../../src/isolation/processes.ts';
import { useApp } from '../support/app.ts';
import { scratchFolder, until } from '../support/command.ts';
import { tinySpec, visits } from '../support/shop.ts';

const app = useApp();
const { write } = scratchFolder();
afterEach(() => vi.unstubAllEnvs());

const withSql = (name, sql) => tinySpec(name, {}, { derive: { costly: sql } });
const row = { region: 'north', age: 30, minutes: 5 };
const predict = (pipeline, changes = {}) =>
  app.request('POST', `pipelines/${pipeline}/predict`, { rows: [{ ...row, ...changes }] });
const busyWith = (step) => app.host.pool.busy.find(({ activity }) => activity.startsWith(step));

const megabyteEach = `strlen(repeat('${'x'.repeat(1000)}', 900 + age::INTEGER))`;
/** Its ingestion takes hours, and never yields. */
const endless = (name) => withSql(name, "levenshtein(repeat(region, 100000), repeat('x' || region, 100000))");

beforeAll(async () => {
  await app.train(tinySpec('calm'), { 'a.csv': visits(100) });
  await app.train(withSql('slow', "levenshtein(region, 'x' || reverse(region))"), { 'a.csv': visits(100) });
  await app.train(withSql('greedy', `len(range(minutes::INTEGER)) + ${megabyteEach}`), { 'a.csv': visits(100) });
});

test('routes and small files are served while every task is busy, and cancelling stops the work', async () => {
  const run = await app.startRun(endless('stuck'), { 'a.csv': visits(20), 'b.csv': visits(20), 'c.csv': visits(20) });
  await until(() => app.host.pool.busy.filter(({ activity }) => activity === 'ingestFile').length === 2);
  const children = app.host.pool.busy.map(({ pid }) => pid);

  expect((await predict('calm')).status).toBe(200);
  await app.host.triggers.announceBlob(await app.upload('incoming/calm/small.csv', visits(100)));
  expect(await app.summaries('calm')).toMatchObject([{ state: 'succeeded' }]);
  expect((await app.request('GET', run)).status).toBe(202);

  await app.ok('DELETE', run);
  expect((await app.settled(run)).body.state).toBe('cancelled');
  expect(children.filter(isAlive)).toEqual([]);
});

test('a task past its deadline fails once, and its siblings stop with it', async () => {
  const attempts = [];
  const hurried = (name, run) => {
    attempts.push(name);
    vi.stubEnv('FANFOLD_TASK_SECONDS', name === 'ingestFile' ? '1' : '');
    return run();
  };
  const { status, body } = await app.interfering(hurried, () =>
    app.tryToTrain(endless('late'), { 'a.csv': visits(20), 'b.csv': visits(20) }),
  );
  expect([status, body.error.kind]).toEqual([413, 'too-large']);
  expect(body.detail).toMatch(/ingestFile took more than the 1 second .*FANFOLD_TASK_SECONDS/);
  expect(attempts.filter((name) => name === 'ingestFile')).toHaveLength(2);
});

test('a task that outgrows its share of the memory runs again alone, and fails only past its cap', async () => {
  const spec = (name) => withSql(name, megabyteEach);
  const files = { 'a.csv': visits(800) };
  vi.stubEnv('FANFOLD_INSTANCE_MEMORY_MB', '512');
  const { status, body } = await app.tryToTrain(spec('tight'), files);
  expect([status, body.detail]).toEqual([413, expect.stringMatching(/out of memory.* 512 MB .FANFOLD_MEMORY_MB/)]);

  vi.stubEnv('FANFOLD_INSTANCE_MEMORY_MB', '2048');
  vi.stubEnv('FANFOLD_WORKERS', '4');
  expect((await app.train(spec('shared'), files)).rows.read).toBe(800);
  expect(app.logs).toContainEqual(expect.stringContaining('ingestFile needs more than its share'));
});

test("a runaway expression is its own request's error, and holds up no other pipeline", async () => {
  let ended = 0;
  const runaways = Array.from({ length: 3 }, () =>
    predict('slow', { region: 'ab'.repeat(400_000) }).finally(() => ended++),
  );
  await until(() => busyWith('predictRows'));
  expect((await predict('calm')).status).toBe(200);
  expect(ended).toBeLessThan(3);
  for (const { status, body } of await Promise.all(runaways)) {
    expect([status, body.detail]).toEqual([413, expect.stringMatching(/SQL takes too long.*very long text/)]);
  }
  expect((await predict('slow')).status).toBe(200);
});

test("a value that needs gigabytes is its row's error, and rows that need them together are the request's", async () => {
  expect((await predict('greedy', { minutes: 2e9 })).body.predictions[0].error).toMatch(/costly/);
  const { status, body } = await app.request('POST', 'pipelines/greedy/predict', { rows: Array(2000).fill(row) });
  expect([status, body.detail]).toEqual([413, expect.stringMatching(/SQL needs too much memory/)]);
  expect((await predict('greedy')).body.predictions[0]).toHaveProperty('amount_prediction');
});

test("a deeply nested value is its own row's error", async () => {
  const deep = JSON.stringify({ ...row, region: 0 }).replace('0', '['.repeat(50_000) + ']'.repeat(50_000));
  const { predictions } = await app.ok('POST', 'pipelines/calm/predict', `{"rows": [${deep}, ${JSON.stringify(row)}]}`);
  expect(predictions).toMatchObject([
    { error: expect.stringMatching(/region.*list/) },
    { amount_prediction: expect.any(Number) },
  ]);
});

test('a full queue answers 429', async () => {
  const ask = (sql) => app.request('POST', 'pipelines/calm/query', { sql });
  const endlessly = 'SELECT count(*) FROM range(1000000000000) t(i) WHERE hash(i) = 0';
  const answers = Array.from({ length: 10 }, () => ask(endlessly));
  const refused = await Promise.race(answers);
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1']);
  await app.host.pool.stop();
  await Promise.all(answers);
});

test('a child in the middle of a step does not outlive its parent', async () => {
  const order = { step: 'predictRows', queue: 'requests', group: 'slow', seconds: 600 };
  const input = { pipeline: 'slow', version: 1, rows: Array(10_000).fill({ ...row, region: 'ab'.repeat(500) }) };
  const script = write(
    'parent.mjs',
    `import { pool } from '${new URL('../../dist/src/isolation/pool.js', import.meta.url)}';
    process.once('message', async (work) => {
      await pool.run({ ...work, input: { ...work.input, rows: [] } }, {});
      pool.run(work, {});
      setTimeout(() => process.send(pool.busy[0].pid), 300);
    });`,
  );
  const parent = fork(script, { execArgv: [] });
  parent.send({ ...order, input });
  const [child] = await once(parent, 'message');
  expect(isAlive(child)).toBe(true);
  parent.kill('SIGKILL');
  await until(() => !isAlive(child));
});
