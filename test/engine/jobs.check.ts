// The app's main jobs, on the engine and through the local command: the results must be the same.
import { existsSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { resultsOf } from '../support/app.ts';
import { fanfold, scratchFolder, until } from '../support/command.ts';
import { shared } from '../support/shared.ts';
import { csvOf, shopSpec, visits } from '../support/shop.ts';
import { useEngine } from './support/use-engine.ts';

const engine = useEngine({ timers: true });
const scratch = scratchFolder();
const locally = (...args) => fanfold([...args, '--home', scratch.path('home')]);

const read = (path) => readFileSync(shared(path), 'utf8');
const census = () => ({
  title: 'the census',
  spec: JSON.parse(read('specs/census.json')),
  files: Object.fromEntries(['AdultCensusIncome.csv', 'adult.test'].map((name) => [name, read(`data/census/${name}`)])),
});
const synthetic = () => ({
  title: 'a synthetic table',
  spec: shopSpec('shop', { data: { train: ['train.csv'], test: ['test.csv'] } }),
  files: { 'train.csv': csvOf(visits(3000)), 'test.csv': csvOf(visits(1000, 2)) },
});
const { title, spec, files } = existsSync(shared('data')) ? census() : synthetic();

describe(title, () => {
  const local = {};
  const newRows = `${Object.values(files)[0].split('\n', 101).join('\n')}\n`;

  beforeAll(async () => {
    const [data, test] = Object.entries(files).map(([name, content]) => scratch.write(name, content));
    local.summary = await locally('train', scratch.write('spec.json', spec), '--data', data, '--test', test);
    await locally('score', spec.name, scratch.write('new.csv', newRows), '--out', scratch.path('scores.csv'));
    local.scores = readFileSync(scratch.path('scores.csv'), 'utf8');
  });

  test('is trained over HTTP', async () => {
    const summary = await engine.train(spec, files);
    expect(summary).toMatchObject({ version: 1, promoted: true });
    expect(resultsOf(summary)).toEqual(resultsOf(local.summary));
  });

  test.each([
    ['blobs', 'onSmallFile'],
    ['eventgrid', 'onLargeFile'],
  ])('scores a file whose event goes to the %s extension', async (extension, name) => {
    const file = `für ${extension} 1.50.csv`;
    await engine.drop(`incoming/${spec.name}/${file}`, newRows, extension);
    await until(() => engine.invoked(name, 'succeeded').length === 1);
    expect((await engine.scored(spec.name, file)).scores).toBe(local.scores);
  });

  test('is retrained by the timer, on its own schedule', async () => {
    const name = 'scheduled';
    for (const [file, content] of Object.entries(files)) await engine.upload(`datasets/${name}/${file}`, content);
    await engine.ok('PUT', `pipelines/${name}`, { ...spec, name, retrain: { schedule: '* * * * *' } });
    const run = await until(async () => (await engine.ok('GET', `pipelines/${name}/runs`)).runs[0], 'a run', 1000);
    expect(run.trigger).toBe('timer');
    const summary = await engine.trained(`pipelines/${name}/runs/${run.run}`);
    expect(resultsOf(summary)).toEqual(resultsOf(local.summary));
  });

  test('fails no invocation on the way', () => {
    expect(engine.invocations.filter(({ state }) => state === 'failed')).toEqual([]);
  });
});
