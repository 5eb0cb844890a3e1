// What the scale and serving benchmarks share: the command, synthetic trips, and a folder that goes when they end.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { syntheticTripsCsv } from '../dist/src/demo/trips.js';
import { root } from './sides.js';

const ROWS_AT_A_TIME = 100_000;

export const command = join(root, 'dist/src/cli/main.js');
export const folder = mkdtempSync(join(tmpdir(), 'fanfold-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true })).on('SIGINT', () => process.exit(130));

/** Unlike `runFanfold`, this leaves the event loop free for a host in this process. */
export async function fanfold(...args) {
  const start = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, [command, ...args, '--json'], { maxBuffer: 2 ** 28 });
  return { seconds: (performance.now() - start) / 1000, result: JSON.parse(stdout) };
}

export async function writeTrips(name, rows, firstSeed = 0) {
  function* chunks() {
    for (let done = 0; done < rows; done += ROWS_AT_A_TIME) {
      const csv = syntheticTripsCsv({
        rows: Math.min(ROWS_AT_A_TIME, rows - done),
        seed: firstSeed + done,
        labelled: true,
      });
      yield done === 0 ? csv : csv.slice(csv.indexOf('\n') + 1);
    }
  }
  await writeFile(join(folder, name), chunks());
  return join(folder, name);
}

export const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];

export function printTable(header, rows) {
  console.log([header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n'), '\n');
}
