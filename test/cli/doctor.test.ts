import { expect, test } from 'vitest';
import { containers } from '../../src/store/layout.ts';
import { useApp } from '../support/app.ts';
import { runCommand, startCommand, until } from '../support/command.ts';

const KEY = 'key';
// Nothing watches `incoming` here, so events come only when a test sends them.
const app = useApp({ key: KEY });
const args = (...more) => ['doctor', '--url', app.host.url, ...more];

async function withSource(path, body) {
  process.env.FANFOLD_SOURCE_SALES = `${app.storage}Path=${path}`;
  return body().finally(() => delete process.env.FANFOLD_SOURCE_SALES);
}

async function droppedFiles() {
  return until(async () => {
    const found = await app.blobs.list('incoming/');
    return found.length === 2 && found;
  });
}

async function leftOver() {
  const blobs = await Promise.all(containers.map((name) => app.blobs.list(`${name}/fanfold-doctor`)));
  return blobs.flat().map(({ path }) => path);
}

test('a sound app passes every check, and is left as it was', async () => {
  await app.upload('lake/sales/a.csv', 'a\n1\n');
  const { status, stdout, stderr } = await withSource('lake/sales', async () => {
    const { ended } = startCommand(args('--key', KEY, '--json'));
    for (const blob of await droppedFiles()) await app.host.triggers.announceBlob(blob);
    return ended;
  });
  expect(status, stderr).toBe(0);
  const { checks } = JSON.parse(stdout);
  expect(checks).toContainEqual({ check: 'the sources', found: expect.stringContaining('sales') });
  expect(checks.at(-1).found).toContain('is removed');
  expect(await leftOver()).toEqual([]);
});

test('an event that never comes is named, though `recover` runs meanwhile', async () => {
  const { ended } = startCommand(args('--key', KEY, '--wait', '4'));
  await app.host.triggers.announceBlob((await droppedFiles()).find(({ path }) => path.endsWith('small.csv')));
  await app.host.triggers.fireTimer('recover');
  const { status, stderr } = await ended;
  expect(status).toBe(1);
  expect(stderr).toMatch(/no event has come for large\.csv in incoming\.\nRun "azd provision events/);
  expect(await leftOver()).toEqual([]);
});

test('a source that cannot be read is named, without its secret', async () => {
  const { status, stderr } = await withSource('nowhere', () => runCommand(args('--key', KEY)));
  expect(status).toBe(2);
  expect(stderr).toMatch(/The check of the sources failed\. FANFOLD_SOURCE_SALES/);
  expect(stderr).not.toContain('AccountKey');
});

test('storage that refuses the user names the role', async () => {
  const storage = app.storage.replace(/AccountKey=.{4}/, 'AccountKey=AAAA');
  const { stderr } = await runCommand(args('--key', KEY, '--storage', storage));
  expect(stderr).toMatch(/The check of your storage access failed.*Storage Blob Data Contributor/);
});

test('a wrong key is the first thing wrong', async () => {
  const { status, stderr } = await runCommand(args('--key', 'wrong'));
  expect(status).toBe(2);
  expect(stderr).toMatch(/^ok {2}the app.*\nfanfold: The check of access failed.*function key/);
});
