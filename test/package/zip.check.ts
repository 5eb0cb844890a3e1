import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { type LocalApp, startLocalApp } from '../../dist/src/local/local-app.js';
import { connect } from '../../dist/src/store/connect.js';
import type { RunSummary } from '../../src/documents/run.ts';
import { fanfold, scratchFolder, until } from '../support/command.ts';
import { NEW_ROWS, PIPELINE, readJson, readJsonLines, shell, TRAINING_ROWS, writeTrips } from './support.ts';

const root = resolve(import.meta.dirname, '../..');
const scratch = scratchFolder();
const unpacked = (...path) => join(scratch.path('wwwroot'), ...path);
let packages: string[];

beforeAll(async () => {
  // npm's own idea of the platform is a Mac's.
  const env = { ...process.env, npm_config_os: 'darwin', npm_config_cpu: 'arm64' };
  await shell(`npm run package -- "${scratch.path('app.zip')}"`, { cwd: root, env });
  mkdirSync(unpacked());
  await shell('unzip -q ../app.zip', { cwd: unpacked() });
  packages = readdirSync(unpacked(), { recursive: true })
    .map((path) => /^((?:.*\/)?node_modules\/(?:@[^/]+\/)?[^/@]+)\/package\.json$/.exec(path)?.[1])
    .filter(Boolean);
});

describe('the zip', () => {
  test("holds the host's settings and the app, and nothing that runs only locally", () => {
    expect(readdirSync(unpacked()).sort()).toEqual(['LICENSE', 'dist', 'host.json', 'node_modules', 'package.json']);
    const folders = readdirSync(unpacked('dist/src'));
    expect(folders).toContain('steps');
    for (const folder of ['local', 'cli', 'demo']) expect(folders).not.toContain(folder);
  });

  test('holds what is run or read by its path, which no import leads to', () => {
    expect(readdirSync(unpacked('dist/src/isolation'))).toEqual(
      expect.arrayContaining(['child-main.js', 'watchdog-thread.js']),
    );
    expect(readdirSync(unpacked('dist/src/api'))).toContain('answers.json');
  });

  test("holds the lockfile's versions, and no development tool or emulator", () => {
    const locked = readJson(join(root, 'package-lock.json')).packages;
    expect(packages).toContain('node_modules/durable-functions');
    expect(packages).not.toContain('node_modules/azurite');
    for (const path of packages) {
      expect(readJson(unpacked(path, 'package.json')).version, path).toBe(locked[path]?.version);
      expect(locked[path].dev, path).toBeUndefined();
    }
  });

  test("holds DuckDB's binary for Linux x64, and no other native code", () => {
    const binaries = readdirSync(unpacked(), { recursive: true }).filter((path) => path.endsWith('.node'));
    expect(binaries).toEqual(['node_modules/@duckdb/node-bindings-linux-x64/duckdb.node']);
  });

  test('holds every library that its code names, even one that is loaded late', () => {
    const sources = readdirSync(unpacked('dist'), { recursive: true }).filter((path) => path.endsWith('.js'));
    const code = sources.map((path) => readFileSync(unpacked('dist', path), 'utf8')).join('\n');
    const named = Object.keys(readJson(join(root, 'package.json')).dependencies).filter((name) =>
      new RegExp(`(from |\\()['"]${name}['"/]`).test(code),
    );
    expect(named).toContain('@azure/identity');
    expect(packages).toEqual(expect.arrayContaining(named.map((name) => `node_modules/${name}`)));
  });
});

describe.runIf(process.platform === 'linux' && process.arch === 'x64')('the app in the zip', () => {
  const trips = writeTrips(scratch);
  const faults = [];
  const ask = (...args) => fanfold([...args, '--url', app.url, '--key', app.key]);
  const get = (path) => fetch(`${app.url}/api/pipelines/${PIPELINE}/${path}?code=${app.key}`);
  let app: LocalApp;
  let summary: RunSummary;

  beforeAll(async () => {
    const entry = pathToFileURL(unpacked(readJson(unpacked('package.json')).main)).href;
    const log = (level, message) => ['warning', 'error'].includes(level) && faults.push(message);
    const options = { home: scratch.path('home'), key: 'test-key', workers: 1, watch: true };
    app = await startLocalApp({ ...options, entry, log, tell: () => undefined });
    summary = await ask('train', PIPELINE, '--data', trips.training);
  });
  afterAll(() => app?.stop());

  test('trains, and reports', async () => {
    expect(summary).toMatchObject({ version: 1, promoted: true, rows: { read: TRAINING_ROWS } });
    expect(await (await get('versions/1/report')).text()).toContain('<svg');
    expect(faults).toEqual([]);
  });

  test('scores a file on request', async () => {
    const out = scratch.path('scores.jsonl');
    const { rows } = await ask('score', PIPELINE, trips.fresh, '--out', out);
    const predictions = readJsonLines(out).map((row) => row.tip_prediction);
    expect(rows.read).toBe(NEW_ROWS);
    expect(predictions.filter(Number.isFinite)).toHaveLength(rows.scored);
    expect(new Set(predictions).size).toBeGreaterThan(1);
  });

  test('scores a dropped file', async () => {
    await (await connect(app.storage)).write(`incoming/${PIPELINE}/dropped.csv`, readFileSync(trips.fresh));
    const scoring = await until(async () => {
      const { scorings } = await (await get('scorings')).json();
      return scorings.find(({ file, state }) => file.name === 'dropped.csv' && state !== 'running');
    });
    expect(scoring).toMatchObject({ state: 'succeeded', rows: { read: NEW_ROWS } });
  });

  test('passes `doctor`', async () => {
    expect(await ask('doctor')).toMatchObject({ ok: true });
  });

  test('answers a query, which takes a process of its own', async () => {
    const { rows } = await ask('query', PIPELINE, 'SELECT count(*) FROM data');
    expect(rows).toEqual([[summary.rows.train + summary.rows.test]]);
  });
});
