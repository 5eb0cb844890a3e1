import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { startAzurite } from '../../dist/src/local/azurite.js';
import { connect } from '../../dist/src/store/connect.js';
import { seededRandom } from '../../src/core/random.ts';
import { scratchFolder } from '../support/command.ts';

const { path, write } = scratchFolder();
const journalOf = (name) => path(`${name}/__azurite_db_blob__.json.journal`);

async function start(name, tell) {
  const azurite = await startAzurite(path(name), 0, tell);
  const blobs = await connect(azurite.connectionString);
  const kill = () => {
    process.kill(Number(readFileSync(path(`${name}/azurite.pid`))), 'SIGKILL');
    return azurite.exited;
  };
  const contents = async (prefix = 'work/') =>
    Object.fromEntries(
      await Promise.all((await blobs.list(prefix)).map(async ({ path }) => [path, String(await blobs.read(path))])),
    );
  return { ...azurite, blobs, kill, contents };
}

afterEach(() => vi.unstubAllEnvs());

test('what was acknowledged outlives a kill, a torn journal and a clean stop', async () => {
  const random = seededRandom(5);
  const names = ['a', 'a/b', 'a/b.c', 'a/b/c', 'a+b', 'a(b', 'ab', 'é/1', 'A'].map((name) => `work/${name}`);
  const expected = {};
  async function change({ blobs }) {
    for (let count = 0; count < 40; count++) {
      const [name, choice] = [names[Math.floor(names.length * random())], random()];
      if (choice < 0.3) await blobs.remove(name).then(() => delete expected[name]);
      else await blobs.write(name, String(choice)).then(() => Object.assign(expected, { [name]: String(choice) }));
    }
  }
  const first = await start('killed');
  await change(first);
  await first.blobs.stagePart('work/staged', 0, Buffer.from('half'));
  expect((await first.kill()).message).toContain('What was stored is kept');

  appendFileSync(journalOf('killed'), '\0\0\n[["$BLOBS_COLLECTION$",{"remo');
  const told = [];
  const second = await start('killed', (message) => told.push(message));
  expect([await second.contents(), told]).toEqual([expected, [expect.stringMatching(/^1 change .* may be lost/)]]);
  await second.blobs.commitParts('work/staged', [0]);
  expected['work/staged'] = 'half';
  await change(second);
  await second.stop();
  expect(statSync(journalOf('killed')).size).toBe(0);

  const third = await start('killed');
  for (const prefix of ['work/', ...names]) {
    expect(await third.contents(prefix)).toEqual(
      Object.fromEntries(Object.entries(expected).filter(([name]) => name.startsWith(prefix))),
    );
  }
  await third.stop();
});

test.each([
  ['a blob', 'write'],
  ['the journal', 'writeFileSync'],
])('a disk too full for %s is named, and loses nothing', async (_what, method) => {
  const fullDisk = write(
    `${method}.cjs`,
    `const fs = require('node:fs');
    const real = fs.${method};
    fs.${method} = (...given) => {
      if (!String(given[1]).includes('too-much')) return real(...given);
      const error = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
      if (typeof given.at(-1) !== 'function') throw error;
      given.at(-1)(error);
    };`,
  );
  vi.stubEnv('NODE_OPTIONS', `--require ${JSON.stringify(fullDisk)}`);
  const full = await start(method);
  await full.blobs.write('work/fits', 'yes');
  const refused = full.blobs.write('work/too-much', 'too-much').catch(() => undefined);
  expect((await Promise.race([full.exited, refused]))?.message).toContain(
    `The disk that holds ${path(method)} is full`,
  );
  const again = await start(method);
  expect(await again.contents()).toEqual({ 'work/fits': 'yes' });
  await again.stop();
});
