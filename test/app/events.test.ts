import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { useApp } from '../support/app.ts';
import { faultyProxy } from '../support/faulty-proxy.ts';
import { rowsOf, shopSpec, tinySpec, visits } from '../support/shop.ts';

// No watch: these tests deliver the events themselves.
const proxy = faultyProxy();
const app = useApp({ through: proxy.before });
afterEach(() => vi.unstubAllEnvs());

/** Makes a file of five rows large enough for an orchestration. */
const inPieces = () => vi.stubEnv('FANFOLD_PIECE_BYTES', '60');

async function deliver(...blobs) {
  await Promise.all(blobs.map((blob) => app.host.triggers.announceBlob(blob)));
  await app.host.hub.idle();
}

beforeAll(async () => {
  await app.train(tinySpec('shop'), { 'a.csv': visits(300) });
  await app.train(tinySpec('shop', { regParam: 1000 }));
});

test('200 files, each announced twice, give 200 results and no more', async () => {
  await app.train(tinySpec('flood'), { 'a.csv': visits(200) });
  const blobs = [];
  for (let file = 0; file < 200; file++)
    blobs.push(await app.upload(`incoming/flood/${file}.csv`, visits(1 + (file % 5), file)));
  await deliver(...blobs, ...blobs.toReversed());
  const summaries = await app.summaries('flood');
  const outcomes = Object.fromEntries(summaries.map(({ file, rows }) => [file.name, rows.scored]));
  expect(summaries).toHaveLength(200);
  expect(outcomes).toEqual(Object.fromEntries(blobs.map((_, file) => [`${file}.csv`, 1 + (file % 5)])));
  expect(await app.names('results/flood/')).toHaveLength(3 * 200);
  expect(await app.names('work/flood/')).toEqual([]);
}, 400_000);

test.each(['in order', 'reversed'])('a copy that begins empty is scored once, its events %s', async (order) => {
  const path = `incoming/shop/${order}.csv`;
  const events = [await app.upload(path, ''), await app.upload(path, visits(3))];
  for (const event of order === 'reversed' ? events.toReversed() : events) await deliver(event);
  expect(await app.summaries('shop', `${order}.csv/`)).toMatchObject([{ state: 'succeeded', rows: { scored: 3 } }]);
});

test('the event of a blob that is still empty records no failure', async () => {
  await deliver(await app.upload('incoming/shop/begun.csv', ''));
  expect(await app.summaries('shop', 'begun.csv/')).toEqual([]);
});

test('a file of 100 rows takes no activity and at most 20 storage requests, with a reject and cold caches', async () => {
  await app.train(shopSpec('frugal'), { 'a.csv': visits(200) });
  const blob = await app.upload('incoming/frugal/small.csv', [...visits(99), { ...visits(1)[0], age: 'old' }]);
  const [requests, activities] = [[], []];
  proxy.fault = ({ method, url }) => void requests.push(`${method} ${url}`);
  const counting = (name, run) => activities.push(name) && run();
  await app.interfering(counting, () => deliver(blob));
  proxy.fault = () => undefined;
  expect(await app.summaries('frugal')).toMatchObject([{ rows: { scored: 99, rejected: 1 } }]);
  expect(activities).toEqual([]);
  // One download is the host's own, for the trigger.
  expect(requests.filter((request) => /^GET .*incoming.*small/.test(request))).toHaveLength(2);
  expect(requests.length - 1, requests.join('\n')).toBeLessThanOrEqual(20);
});

test('a small file that turns out to have several pieces is not tried in one step again', async () => {
  inPieces();
  const blob = await app.upload('incoming/shop/pieces.csv', visits(5));
  const reads = [];
  const watching = (name, run) => {
    proxy.fault = ({ method, url }) => void (/^GET .*incoming.*pieces/.test(`${method} ${url}`) && reads.push(name));
    return run();
  };
  await app.interfering(watching, () => deliver(blob));
  proxy.fault = () => undefined;
  expect(await app.summaries('shop', 'pieces.csv/')).toMatchObject([{ state: 'succeeded', rows: { scored: 5 } }]);
  expect(reads).toContain('surveyScoredFile');
  expect(reads).not.toContain('openScoring');
});

test('a small file whose child dies is scored by an orchestration', async () => {
  const killed = [];
  proxy.fault = ({ method }) => {
    const victim = method === 'PUT' && app.host.pool.busy.find(({ activity }) => activity === 'scoreSmallFile');
    if (victim) killed.push(process.kill(victim.pid, 'SIGKILL'));
  };
  await deliver(await app.upload('incoming/shop/unlucky.csv', visits(3)));
  proxy.fault = () => undefined;
  expect(killed).not.toEqual([]);
  expect(await app.summaries('shop', 'unlucky.csv/')).toMatchObject([{ state: 'succeeded', rows: { scored: 3 } }]);
});

test('an old event does not replace scores after a promotion', async () => {
  const blob = await app.upload('incoming/shop/old.csv', visits(3));
  await deliver(blob);
  const before = await app.blobs.list('results/shop/old.csv/');
  await app.ok('PUT', 'pipelines/shop/champion', { version: 2 });
  await deliver(blob);
  await app.ok('POST', 'pipelines/shop/rollback');
  expect(before).toHaveLength(3);
  expect(await app.blobs.list('results/shop/old.csv/')).toEqual(before);
});

test('a scoring keeps its version through a promotion', async () => {
  const expected = (await app.score('shop', visits(5))).scores;
  inPieces();
  const pause = app.pauseAt('scorePiece');
  const delivered = deliver(await app.upload('incoming/shop/steady.csv', visits(5)));
  await pause.reached();
  await app.ok('PUT', 'pipelines/shop/champion', { version: 2 });
  pause.release();
  await delivered;
  await app.ok('POST', 'pipelines/shop/rollback');
  const [{ version, outputs }] = await app.summaries('shop', 'steady.csv/');
  expect([version, rowsOf(await app.blobs.read(outputs.scores))]).toEqual([1, expected]);
});

test('a file that changes between its survey and its pieces is never mixed', async () => {
  inPieces();
  const pause = app.pauseAt('scorePiece');
  const delivered = deliver(await app.upload('incoming/shop/moving.csv', visits(5)));
  await pause.reached();
  const newer = await app.upload('incoming/shop/moving.csv', visits(5, 2));
  pause.release();
  await delivered;
  await deliver(newer);
  const summaries = await app.summaries('shop', 'moving.csv/');
  expect(summaries.map(({ state }) => state).sort()).toEqual(['succeeded', 'superseded']);
  const scores = (await app.blobs.list('results/shop/moving.csv/')).filter(({ path }) => path.endsWith('scores.csv'));
  expect(scores).toHaveLength(1);
  expect(rowsOf(await app.blobs.read(scores[0].path)).map(({ id }) => id)).toEqual(visits(5, 2).map(({ id }) => id));
});

test('recovery scores a file whose event was lost, and one claimed just before a crash', async () => {
  await app.upload('incoming/shop/lost.csv', visits(2));
  const claimed = await app.upload('incoming/shop/claimed.csv', visits(4));
  inPieces();
  const { hub } = app.host;
  const { answer } = hub;
  hub.answer = (method, ...rest) => (method === 'POST' ? { status: 500 } : answer.call(hub, method, ...rest));
  await expect(deliver(claimed)).rejects.toThrow();
  hub.answer = answer;
  expect((await app.ok('GET', 'pipelines/shop/scorings')).scorings).toContainEqual(
    expect.objectContaining({ state: 'running' }),
  );

  await app.host.triggers.fireTimer('recover');
  await hub.idle();
  expect(await app.summaries('shop', 'lost.csv/')).toMatchObject([{ rows: { scored: 2 } }]);
  expect(await app.summaries('shop', 'claimed.csv/')).toMatchObject([{ rows: { scored: 4 } }]);
});

test('a file outside any pipeline, and a marker file, start nothing', async () => {
  const before = await app.names('results/');
  await deliver(await app.upload('incoming/loose.csv', visits(1)), await app.upload('incoming/shop/_SUCCESS', ''));
  expect(await app.names('results/')).toEqual(before);
  expect(app.logs).toContainEqual(expect.stringContaining('Ignored "incoming/loose.csv"'));
});

test('recovery passes over files that failed for good, and goes on past a record that it cannot read', async () => {
  await deliver(await app.upload('incoming/shop/hopeless.csv', 'a,b\n1,2\n'));
  await app.upload('incoming/shop/unannounced.csv', visits(2));
  await app.blobs.write('pipelines/shop/scorings/0-future.json', '{"formatVersion": 99}', {
    metadata: { state: 'running' },
  });
  app.logs.length = 0;
  await expect(app.host.triggers.fireTimer('recover')).rejects.toThrow(/pipeline=shop .*format 99/);
  await app.host.hub.idle();
  expect(await app.summaries('shop', 'unannounced.csv/')).toMatchObject([{ state: 'succeeded' }]);
  expect(app.logs.join()).not.toContain('hopeless');
});
