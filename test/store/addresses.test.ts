import { afterEach, expect, test, vi } from 'vitest';
import { sourceAddress } from '../../src/store/addresses.ts';
import { connect, connectFromSettings } from '../../src/store/connect.ts';
import { sourceNames, sourceStore } from '../../src/store/sources.ts';

afterEach(() => vi.unstubAllEnvs());

const account = 'https://acme.blob.core.windows.net/';

test.each([
  ['https://acme.blob.core.windows.net/gold', account, 'gold'],
  [
    'https://acme.dfs.core.windows.net/gold/new%20sales/?sv=1&sig=a%2Bb',
    `${account}?sv=1&sig=a%2Bb`,
    'gold/new sales/',
  ],
  ['abfss://gold@acme.dfs.core.windows.net/sales', account, 'gold/sales'],
  ['wasbs://gold@acme.blob.core.windows.net', account, 'gold/'],
  ['abfss://gold@acme.dfs.core.chinacloudapi.cn/a', 'https://acme.blob.core.chinacloudapi.cn/', 'gold/a'],
  ['http://127.0.0.1:10000/devstoreaccount1/gold/a', 'http://127.0.0.1:10000/devstoreaccount1', 'gold/a'],
  ['AccountName=acme;Path=gold/a=1;AccountKey=k==', 'AccountName=acme;AccountKey=k==', 'gold/a=1'],
])('a source at %s', (setting, storage, path) => {
  expect(sourceAddress(setting)).toMatchObject({ storage, path });
});

test.each(['https://acme.blob.core.windows.net?sig=secret', 's3://secret/a', 'AccountKey=secret', 'Path=a/../secret'])(
  'a source at %s is refused without being quoted',
  (setting) => {
    vi.stubEnv('FANFOLD_SOURCE_LAKE', setting);
    expect(() => sourceStore('lake')).toThrow(/^FANFOLD_SOURCE_LAKE is not the address(?!.*secret)/);
  },
);

test('an unknown source is refused with the known ones', () => {
  vi.stubEnv('FANFOLD_SOURCE_Gold_2', `${account}gold`);
  expect(sourceNames()).toEqual(['gold_2']);
  expect(() => sourceStore('gold')).toThrow(/no source "gold". It has "gold_2"; .* set FANFOLD_SOURCE_GOLD to/);
});

test('an identity is asked for only where the URL has no SAS', async () => {
  const identity = vi.fn(async () => ({ getToken: async () => null }));
  expect((await connect('https://acme.dfs.core.windows.net/?sig=a', { identity })).url).toBe(`${account}?sig=a`);
  expect(identity).not.toHaveBeenCalled();
  expect((await connect('https://acme.dfs.core.windows.net', { identity })).url).toBe(account);
  expect(identity).toHaveBeenCalledOnce();
});

test("FANFOLD_DATA takes the place of the host's account, and is never quoted", async () => {
  vi.stubEnv('AzureWebJobsStorage', 'https://host.blob.core.windows.net/?sig=a');
  vi.stubEnv('FANFOLD_DATA', `${account}?sig=b`);
  expect((await connectFromSettings()).url).toBe(`${account}?sig=b`);
  for (const wrong of [`${account}gold?sig=secret`, 'AccountKey=secret']) {
    vi.stubEnv('FANFOLD_DATA', wrong);
    await expect(connectFromSettings()).rejects.toThrow(/^FANFOLD_DATA must be(?!.*secret)/);
  }
});
