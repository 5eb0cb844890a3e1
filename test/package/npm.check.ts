import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { RunSummary } from '../../src/documents/run.ts';
import type { Scoring } from '../../src/documents/scoring.ts';
import { scratchFolder, until } from '../support/command.ts';
import { NEW_ROWS, PIPELINE, readJsonLines, shell, TRAINING_ROWS, writeTrips } from './support.ts';

const root = resolve(import.meta.dirname, '../..');
const project = scratchFolder();
const run = (command) => shell(command, { cwd: project.folder });
const fanfold = async (args) => JSON.parse(await run(`npx --no fanfold ${args} --workers 1 --json`));
let summary: RunSummary;
let scoring: Scoring;
let scores: Record<string, unknown>[];
let server: ChildProcess;
let address: { url: string; storage: string };

beforeAll(async () => {
  await shell(`npm pack --pack-destination "${project.folder}"`, { cwd: root });
  const [tarball] = readdirSync(project.folder);
  project.write('package.json', { private: true, type: 'module' });
  await run(`npm install --no-audit --no-fund --prefer-offline ./${tarball}`);

  writeTrips(project);
  summary = await fanfold(`train ${PIPELINE} --data trips.csv`);
  scoring = await fanfold(`score ${PIPELINE} new.csv --out scores.jsonl`);
  scores = readJsonLines(project.path('scores.jsonl'));

  const options = { cwd: project.folder, stdio: ['ignore', 'pipe', 'inherit'] };
  server = spawn(project.path('node_modules/.bin/fanfold'), ['serve', '--port', '0', '--json'], options);
  let printed = '';
  server.stdout.on('data', (text) => {
    printed += text;
  });
  await until(() => printed.endsWith('}\n') || server.exitCode !== null);
  address = JSON.parse(printed);
});

afterAll(async () => {
  if (server?.kill('SIGINT')) await once(server, 'close');
});

/** Scored rows as they came in, and what batch scoring made of them. */
function examples() {
  const rows = scores.slice(0, 5);
  const isInput = ([name]) => !/^row$|_(prediction|probability)$/.test(name);
  return {
    rows: rows.map((row) => Object.fromEntries(Object.entries(row).filter(isInput))),
    predictions: rows.map(({ tip_prediction, tipped_probability }) => ({ tip_prediction, tipped_probability })),
  };
}

test('the command trains a shipped pipeline by name, and scores', () => {
  expect(summary).toMatchObject({ pipeline: PIPELINE, version: 1, promoted: true, rows: { read: TRAINING_ROWS } });
  expect(scoring.rows.read).toBe(NEW_ROWS);
  expect(scores.length).toBeGreaterThan(NEW_ROWS / 2);
  expect(scores.filter((row) => Number.isFinite(row.tip_prediction))).toHaveLength(scoring.rows.scored);
});

test('the command serves predictions', async () => {
  const { rows, predictions } = examples();
  const request = { method: 'POST', body: JSON.stringify({ rows }) };
  const response = await fetch(`${address.url}/api/pipelines/${PIPELINE}/predict`, request);
  expect(await response.json()).toMatchObject({ version: 1, predictions });
});

test('a TypeScript program compiles against the package, and predicts', async () => {
  const { rows, predictions } = examples();
  project.write(
    'predict.ts',
    `import { loadVersion, type Predictions } from 'fanfold';
    const predictor = await loadVersion({ storage: ${JSON.stringify(address.storage)}, pipeline: '${PIPELINE}' });
    const answer: Predictions = await predictor.predict(${JSON.stringify(rows)});
    console.log(JSON.stringify(answer));
    // @ts-expect-error: this compiles only if the types are missing.
    export const misuse = () => loadVersion({ storage: 1, pipeline: 2 });`,
  );
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  await run(`node "${tsc}" --strict --skipLibCheck --module nodenext --target es2023 predict.ts`);
  expect(JSON.parse(await run('node predict.js'))).toMatchObject({ version: 1, predictions });
});

test("the pipeline file's JSON Schema can be imported", async () => {
  const keys = await run(`node -p "Object.keys(require('fanfold/pipeline.schema.json').properties).join()"`);
  expect(keys.trim().split(',')).toEqual(expect.arrayContaining(['columns', 'targets']));
});
