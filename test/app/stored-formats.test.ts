import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { FORMAT_VERSION } from '../../src/store/documents.ts';
import { useApp } from '../support/app.ts';

const app = useApp();
const formats = Array.from({ length: FORMAT_VERSION }, (_, index) => `format-${index + 1}`);

async function restore(folder) {
  for (const container of ['pipelines', 'datasets', 'models']) await app.blobs.removeAll(`${container}/`);
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true }).filter((found) => found.isFile())) {
    const file = join(entry.parentPath, entry.name);
    await app.upload(relative(folder, file).replaceAll(sep, '/'), readFileSync(file));
  }
}

// The last digit of exp() may differ between versions of Node.
const nearly = (prediction) =>
  Object.fromEntries(
    Object.entries(prediction).map(([name, value]) => [
      name,
      typeof value === 'number' ? expect.closeTo(value, 12) : value,
    ]),
  );

test.each(formats)('what %s stored opens whole', async (format) => {
  const folder = join(import.meta.dirname, '../fixtures', format);
  const { rows, predictions } = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
  await restore(join(folder, 'blobs'));
  const ask = (method, route, body) => app.ok(method, `pipelines/stored${route}`, body);

  expect((await ask('POST', '/predict', { rows, models: 'all' })).predictions).toEqual(predictions.map(nearly));
  const { scores } = await app.score('stored', rows, { explain: true });
  expect(scores.map((row) => row.size_prediction)).toEqual(predictions.map((row) => row.size_prediction));
  const version = await ask('GET', '/versions/1');
  expect(await ask('GET', '/versions/1/report')).toContain('<svg');
  expect((await ask('POST', '/query', { sql: 'SELECT count(*)::INT FROM data' })).rows).toEqual([
    [version.rows.train + version.rows.test],
  ]);
  expect((await ask('GET', `/runs/${version.run}`)).summary.version).toBe(1);
  const dropped = (await ask('GET', '/scorings')).scorings.find(({ trigger }) => trigger === 'blob');
  expect(await ask('GET', `/scorings/${dropped.id}/report`)).toContain('synthetic.csv');

  // Under a new seed, the gate must recognise the old champion's training rows by their fingerprints.
  const spec = await ask('GET', '');
  const { gate } = await app.train({ ...spec, split: { seed: 7, test: 0.6 } });
  expect(gate.champion).toBe(1);
  expect(gate.compared.leftOut).toBeGreaterThan(gate.compared.rows);
});
