import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { planUpload } from '../../dist/src/cli/local-source.js';
import { uploadAll } from '../../dist/src/cli/local-upload.js';
import { startAzurite } from '../../dist/src/local/azurite.js';
import { listFiles, pinPath } from '../../dist/src/steps/lake/places.js';
import { connect } from '../../dist/src/store/connect.js';
import { fanfold, runCommand, scratchFolder } from '../support/command.ts';
import { onDisk, removal } from '../support/delta.ts';
import { salesTable } from '../support/delta-sales.ts';
import { rowsOf } from '../support/shop.ts';

const { path, write } = scratchFolder();
const other = {};
beforeAll(async () => {
  other.azurite = await startAzurite(path('other-account'));
  other.blobs = await connect(other.azurite.connectionString);
});
afterAll(() => other.azurite.stop());

test("a local Delta table is drafted, trained on and scored, with Fanfold's containers in another account", async () => {
  const table = await salesTable(onDisk(path('sales')));
  await table.compact(0, 300);
  await table.commit(removal(table.live[1]), await table.without(table.live[1], [0, 1, 2]));

  const draft = JSON.parse((await runCommand(['init', path('sales'), '--label', 'y'])).stdout);
  expect(draft).toMatchObject({ name: 'sales', columns: { city: 'category', x: 'number' } });
  const [[name, target]] = Object.entries(draft.targets);
  const spec = { ...draft, targets: { [name]: { ...target, models: { linear: { algorithm: 'linear' } } } } };

  const home = ['--home', path('home')];
  const options = { env: { FANFOLD_DATA: other.azurite.connectionString } };
  const summary = await fanfold(['train', write('sales.json', spec), '--data', path('sales'), ...home], options);
  expect(summary).toMatchObject({ rows: { read: 297 }, tables: [{ name: 'sales/', version: 2 }] });
  expect(await other.blobs.list('models/sales/versions/')).toHaveLength(1);

  await fanfold(['score', 'sales', path('sales'), '--out', path('scores.csv'), ...home], options);
  const cities = rowsOf(readFileSync(path('scores.csv'))).map(({ city }) => city);
  expect(cities).toEqual([...Array(150).fill('Oslo'), ...Array(147).fill('Rome')]);
});

describe('uploading a table again', () => {
  const place = { folder: 'datasets/again/' };
  const notes = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  async function uploaded(local) {
    const upload = await planUpload(local);
    await uploadAll(other.blobs, place.folder, [upload]);
    const pin = await pinPath(other.blobs, place, upload.entry);
    const { files } = await listFiles(other.blobs, place, [pin]);
    return { version: pin.version, etag: pin.etag, files: files.map(({ name, etag }) => [name, etag]) };
  }
  const namesOf = ({ live }) => live.map(({ add }) => `t/${add.path}`).sort();

  test('adds what is new, and keeps the log of another table apart', async () => {
    const first = await salesTable(onDisk(path('first/t')));
    const before = await uploaded(path('first/t'));
    expect(await uploaded(path('first/t'))).toEqual(before);
    await first.append(400, 410);
    expect(await uploaded(path('first/t'))).toMatchObject({ version: 1, files: expect.arrayContaining(before.files) });
    expect(notes).not.toHaveBeenCalled();

    const second = await salesTable(onDisk(path('second/t')));
    const { version, files } = await uploaded(path('second/t'));
    expect([version, files.map(([name]) => name)]).toEqual([0, namesOf(second)]);
    expect(notes).toHaveBeenCalledWith(expect.stringContaining('held another table'));
    expect(await other.blobs.list('datasets/again/t/.replaced-logs/')).toHaveLength(2);
  });

  test('plain files do not go where a table is', async () => {
    onDisk(path('third/t')).write('a.csv', 'x\n1\n');
    await expect(uploaded(path('third/t'))).rejects.toThrow(/datasets\/again\/t\/ holds a Delta table/);
  });
});
