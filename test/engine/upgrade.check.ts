import { expect, test } from 'vitest';
import { until } from '../support/command.ts';
import { rowsOf } from '../support/shop.ts';
import { DrivenEngine } from './support/driver.js';
import { buildFirstRelease, hasFirstRelease } from './support/first-release.js';
import { variedSpec, visitsCsv } from './support/pipelines.js';

test('a run and a scoring that the first release left unfinished end well', async ({ skip, onTestFinished }) => {
  skip(!hasFirstRelease, "it needs the repository's history");
  const engine = new DrivenEngine({ root: buildFirstRelease() });
  onTestFinished(() => engine.stop());
  await engine.start();
  const newRows = visitsCsv(100, 2);
  await engine.train(variedSpec('shop'), { 'a.csv': visitsCsv(1000, 1) });
  await engine.drop('incoming/shop/before.csv', newRows);
  const before = await engine.scored('shop', 'before.csv');

  const fits = engine.invoked('fitFold').length;
  const run = await engine.startRun(variedSpec('shop'), { 'b.csv': visitsCsv(1000, 3) });
  await until(() => engine.invoked('fitFold').length > fits);
  await engine.drop('incoming/shop/during.csv', newRows);
  await until(() => engine.invoked('readShard', 'succeeded').length === 2, 'the scoring to be under way', 2);
  await engine.killHost();
  for (const kind of ['runs', 'scorings']) {
    const records = await engine.blobs.list(`pipelines/shop/${kind}/`);
    expect(records.map(({ metadata }) => metadata.state).sort()).toEqual(['running', 'succeeded']);
  }

  await engine.start({ root: process.cwd() });
  await engine.fireTimer('recover');
  expect(await engine.trained(run)).toMatchObject({ version: 2, rows: { read: 2000 }, gate: { champion: 1 } });
  const during = await engine.scored('shop', 'during.csv');
  expect(during.version).toBe(1);
  expect(rowsOf(during.scores)).toEqual(rowsOf(before.scores));
  await until(async () => (await engine.blobs.list('work/shop/')).length === 0, 'scratch to be cleared', 500);
});
