// npm builds a git dependency from the last commit, so this does not see uncommitted changes.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/command.ts';
import { NEW_ROWS, PIPELINE, readJsonLines, shell, TRAINING_ROWS, writeTrips } from './support.ts';

const repository = pathToFileURL(resolve(import.meta.dirname, '../..'));
const project = scratchFolder();
const run = (command) => shell(command, { cwd: project.folder });
const fanfold = async (args) => JSON.parse(await run(`npx --no fanfold ${args} --workers 1 --json`));

test('installed from a git URL, the command trains and scores', { timeout: 900_000 }, async () => {
  project.write('package.json', { private: true });
  await run(`npm install --no-audit --no-fund --prefer-offline "git+${repository}"`);
  writeTrips(project);

  const summary = await fanfold(`train ${PIPELINE} --data trips.csv`);
  expect(summary).toMatchObject({ version: 1, promoted: true, rows: { read: TRAINING_ROWS } });

  await fanfold(`score ${PIPELINE} new.csv --out scores.jsonl`);
  const predicted = readJsonLines(project.path('scores.jsonl')).filter((row) => Number.isFinite(row.tip_prediction));
  expect(predicted.length).toBeGreaterThan(NEW_ROWS / 2);
});
