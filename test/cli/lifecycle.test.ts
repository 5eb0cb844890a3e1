import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../../dist/src/store/connect.js';
import { resultsOf } from '../support/app.ts';
import { fanfold, runCommand, scratchFolder, serve, startCommand, until } from '../support/command.ts';
import { csvOf, shopSpec, tinySpec, visits } from '../support/shop.ts';

const { path, write } = scratchFolder();
const data = write('a.csv', csvOf(visits(2000)));
const spec = write('shop.json', shopSpec('shop'));
const training = (home, file = spec) => ['train', file, '--data', data, '--home', path(home)];
const azuriteRuns = (home) => existsSync(join(path(home), 'storage/azurite.pid'));

test('neither the size of shards nor the number of workers changes a result', async () => {
  const outcomes = [];
  for (const [workers, FANFOLD_PIECE_BYTES] of [
    ['1', ''],
    ['3', '7000'],
  ]) {
    const options = { env: { FANFOLD_PIECE_BYTES, TZ: workers === '1' ? 'UTC' : 'Asia/Kathmandu' } };
    const summary = await fanfold([...training(workers), '--workers', workers], options);
    const out = path(`scores-${workers}.csv`);
    const { drift, metrics } = await fanfold(['score', 'shop', data, '--out', out, '--home', path(workers)], options);
    outcomes.push({ ...resultsOf(summary), drift, metrics, scores: readFileSync(out, 'utf8') });
    expect(azuriteRuns(workers)).toBe(false);
  }
  expect(outcomes[1]).toEqual(outcomes[0]);
});

test('Ctrl-C cancels the run and closes storage with nothing lost', async () => {
  const { child, printed, ended } = startCommand(training('interrupted'));
  await until(() => printed.stderr.includes('ingest'));
  child.kill('SIGINT');
  expect((await ended).status).toBe(1);
  expect(azuriteRuns('interrupted')).toBe(false);
  expect((await fanfold(['runs', 'shop', '--home', path('interrupted')])).runs).toMatchObject([{ state: 'cancelled' }]);
});

test('after kill -9, the next start finishes the run and scores the file that was waiting', async () => {
  const server = await serve(path('killed'));
  const blobs = await connect(server.storage);
  await blobs.write('datasets/shop/a.csv', readFileSync(data));
  await blobs.write('incoming/shop/new.csv', csvOf(visits(5, 2)));
  await fetch(`${server.url}/api/pipelines/shop`, { method: 'PUT', body: readFileSync(spec) });
  const location = (await fetch(`${server.url}/api/pipelines/shop/runs`, { method: 'POST' })).headers.get('location');
  await until(async () => !['queued', 'ingest'].includes((await (await fetch(location)).json()).stage));
  server.child.kill('SIGKILL');
  await server.ended;

  const { stderr } = await runCommand(['runs', 'shop', '--home', path('killed')]);
  expect(stderr).toContain('Resuming 1 unfinished job');
  const again = await serve(path('killed'));
  const get = async (route) => (await fetch(`${again.url}/api/pipelines/shop/${route}`)).json();
  const [{ runs }, { scorings }] = [await get('runs'), await get('scorings')];
  expect((await again.stop()).status).toBe(0);
  expect(runs).toMatchObject([{ state: 'succeeded', version: 1 }]);
  expect(scorings).toMatchObject([{ state: 'succeeded', rows: { scored: 5 } }]);
});

test('commands started together on one home share a host', async () => {
  const files = ['one', 'two', 'three'].map((name) => write(`${name}.json`, tinySpec(name)));
  await Promise.all(files.map((file) => fanfold(training('shared', file))));
  for (const name of ['one', 'two', 'three'])
    expect((await fanfold(['models', name, '--home', path('shared')])).champion).toBe(1);
});
