import { exec } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { syntheticTripsCsv } from '../../src/demo/trips.ts';

export const PIPELINE = 'taxi-2013';
export const TRAINING_ROWS = 2000;
export const NEW_ROWS = 50;

/** Runs a command line as a user would, and gives its standard output. */
export async function shell(command, options) {
  const { stdout } = await promisify(exec)(command, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

export function writeTrips({ write }) {
  return {
    training: write('trips.csv', syntheticTripsCsv({ rows: TRAINING_ROWS, seed: 1, labelled: true })),
    fresh: write('new.csv', syntheticTripsCsv({ rows: NEW_ROWS, seed: 2, labelled: false })),
  };
}

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

export const readJsonLines = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
