import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fanfold, runCommand, scratchFolder, serve } from '../support/command.ts';
import { csvOf, rowsOf, shopSpec, tinySpec, visits, without } from '../support/shop.ts';

const { path, write } = scratchFolder();
const home = ['--home', path('home')];
let server = null;

// Every command here joins this host.
beforeAll(async () => {
  server = await serve(path('home'), ['--key', 'secret']);
  mkdirSync(path('months'));
  write('months/1.csv', csvOf(visits(400)));
  write('months/2.csv', csvOf(visits(400, 2)));
  write(
    'new.csv',
    csvOf(without(visits(20, 3), 'spent').map((row, index) => (index === 1 ? { ...row, age: 'old' } : row))),
  );
});
afterAll(() => server.stop());

test('train shows progress, a leaderboard and a report', async () => {
  const spec = write('shop.json', shopSpec('shop'));
  const { status, stdout, stderr } = await runCommand([
    'train',
    spec,
    '--data',
    path('months'),
    '--report',
    path('out/r.html'),
    ...home,
  ]);
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(/upload 2 files/);
  expect(stdout).toMatch(
    /800 read[\s\S]*cv auc[\s\S]*\* \w+ +0\.\d{4}[\s\S]*\(majority\)[\s\S]*\(mean\)[\s\S]*Version 1 of shop is the champion/,
  );
  expect(readFileSync(path('out/r.html'), 'utf8')).toContain('<svg');
});

test('score writes scores and rejects', async () => {
  const flags = ['--out', path('s.csv'), '--rejects', path('r.csv'), '--all-models', '--version', '1'];
  const scoring = await fanfold(['score', 'shop', path('new.csv'), ...flags, ...home]);
  expect(scoring).toMatchObject({ version: 1, rows: { read: 20, scored: 19, rejected: 1 }, metrics: null });
  expect(rowsOf(readFileSync(path('s.csv')))[1]).toMatchObject({ row: '3', buys_gbt_probability: expect.any(String) });
  expect(readFileSync(path('r.csv'), 'utf8')).toMatch(/^row,reason,.*\n2,/);
});

test('the registry commands list, promote, roll back, query and report', async () => {
  const { version, gate } = await fanfold(['train', path('shop.json'), '--data', path('months'), ...home]);
  expect([version, gate.compared.leftOut]).toEqual([2, 0]);
  expect((await fanfold(['rollback', 'shop', ...home])).champion).toBe(1);
  expect(await fanfold(['models', 'shop', ...home])).toMatchObject({
    champion: 1,
    versions: [{ version: 2 }, { version: 1 }],
  });
  expect((await fanfold(['promote', 'shop', '2', '--reason', 'newer', ...home])).history.at(-1).reason).toBe('newer');
  expect((await runCommand(['runs', 'shop', ...home])).stdout).toMatch(/version 2, promoted\n.*version 1, promoted/);
  expect((await runCommand(['query', 'shop', 'SELECT count(*) AS n FROM data', ...home])).stdout).toBe('  n\n800\n');
  expect((await fanfold(['report', 'shop', '--out', path('2.html'), ...home])).version).toBe(2);
});

test('--url works with the key and finds the storage', async () => {
  const args = ['score', 'shop', path('new.csv'), '--out', path('s.jsonl'), '--url', server.url];
  expect(await runCommand(args)).toMatchObject({ status: 2, stderr: expect.stringContaining('--key') });
  await fanfold(args, { env: { FANFOLD_KEY: 'secret' } });
  expect(JSON.parse(readFileSync(path('s.jsonl'), 'utf8').split('\n')[0]).row).toBe(1);
});

test('a refusal by storage names the role that is needed', async () => {
  const wrongKey = server.storage.replace('AccountKey=E', 'AccountKey=F');
  const where = ['--url', server.url, '--key', 'secret', '--storage', wrongKey];
  const refusal = await runCommand(['score', 'shop', path('new.csv'), '--out', path('s.csv'), ...where]);
  expect(refusal).toMatchObject({ status: 2, stderr: expect.stringContaining('Storage Blob Data Contributor') });
});

test('init prints a pipeline that trains as it is, also when PowerShell saved it', async () => {
  const { stdout } = await runCommand(['init', path('months/1.csv'), '--label', 'spent', '--name', 'drafted']);
  const spec = write('drafted.json', Buffer.from(`\uFEFF${stdout}`, 'utf16le'));
  const { targets } = await fanfold(['train', spec, '--data', path('months/1.csv'), ...home]);
  expect(targets.spent.task).toBe('regression');
});

test('a refused run leaves the stored pipeline as it was', async () => {
  const stored = async () => (await fetch(`${server.url}/api/pipelines/shop?code=secret`)).json();
  const before = await stored();
  const spec = write('absent.json', { ...before, columns: { ...before.columns, height: 'number' } });
  expect((await runCommand(['train', spec, ...home])).status).toBe(2);
  expect(await stored()).toEqual(before);
});

test('files of one name in different folders stay apart, also when the data is not named again', async () => {
  mkdirSync(path('later'));
  const args = ['--data', path('months/1.csv'), '--test', write('later/1.csv', csvOf(visits(50, 8)))];
  expect((await fanfold(['train', write('apart.json', tinySpec('apart')), ...args, ...home])).rows).toMatchObject({
    train: 400,
    test: 50,
  });
  expect((await fanfold(['train', path('apart.json'), ...home])).rows).toMatchObject({ train: 400, test: 50 });
});

describe('bad input exits with 2, names the cause and writes nothing', () => {
  const out = ['--out', path('never.csv')];
  test.each([
    [() => ['train', 'taxi-2031'], /no pipeline file taxi-2031.*"taxi-2013"/],
    [() => ['train', write('broken.json', '{\n"name": "x",\n}')], /broken\.json is not valid JSON.*line 3/],
    [() => ['train', write('typo.json', { ...tinySpec('x'), colums: {} })], /typo\.json: unknown key "colums"/],
    [() => ['train', path('shop.json'), '--data', path('absent.csv')], /absent\.csv: there is no such file/],
    [() => ['train', path('shop.json'), '--data', path('months'), '--test', path('months/1.csv')], /given twice/],
    [() => ['train', write('bare.json', tinySpec('bare'))], /no file at datasets\/bare\/.*--data/],
    [() => ['score', 'bare', path('new.csv'), ...out], /no champion yet/],
    [() => ['score', 'shop', write('empty.csv', ''), ...out], /empty\.csv.*empty/],
    [() => ['score', 'shop', path('new.csv'), '--version', '9', ...out], /no version 9/],
    [() => ['score', 'shop', path('new.csv'), '--out', path('new.csv')], /would be overwritten/],
    [() => ['score', '../shop', path('new.csv'), ...out], /not a pipeline's name/],
    [() => ['score', 'shop', path('new.csv')], /--out/],
    [() => ['score', 'shop', path('new.csv'), '--out', path('s.xlsx')], /ends in \.csv, \.parquet or \.jsonl/],
    [() => ['promote', 'shop', 'best'], /whole number/],
    [() => ['serve', '--port', '0'], /already in use by the app at/],
  ])('%#', async (args, message) => {
    const { status, stdout, stderr } = await runCommand([...args(), '--json', ...home]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(JSON.parse(stdout).error).toMatch(message);
    expect(existsSync(path('never.csv'))).toBe(false);
  });
});
