// Time and memory at one and ten million synthetic rows, and what a second worker gains. Linux only: it reads /proc.
import { readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatCount } from '../dist/src/core/text.js';
import { startLocalApp } from '../dist/src/local/local-app.js';
import { fanfold, folder, printTable, writeTrips } from './local-app.js';

const SAMPLE_MS = 20;
const { values: flags } = parseArgs({
  options: { rows: { type: 'string', default: '1000000,10000000' }, only: { type: 'string' } },
});

const peakMb = (pid) => Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** Runs a command on fresh workers, and samples them. Busy time, summed over workers, is what Azure would bill. */
async function measured({ host, url }, ...args) {
  const peaks = new Map();
  let [busySeconds, last] = [0, performance.now()];
  const sampler = setInterval(() => {
    const now = performance.now();
    for (const { pid } of host.pool.busy) peaks.set(pid, peakMb(pid));
    busySeconds += (host.pool.busy.length * (now - last)) / 1000;
    last = now;
  }, SAMPLE_MS);
  const { seconds, result } = await fanfold(...args, '--url', url);
  await host.hub.idle();
  clearInterval(sampler);
  const peak = Math.max(...[...peaks.keys()].map(peakMb));
  for (const pid of peaks.keys()) process.kill(pid, 'SIGKILL');
  return { seconds, busySeconds, peak, result };
}

async function growth() {
  const app = await startLocalApp({
    home: join(folder, 'home'),
    workers: 2,
    tell: console.error,
    log: () => undefined,
  });
  const table = [];
  const first = {};
  for (const rows of flags.rows.split(',').map(Number)) {
    // The rules drop about 1% of the trips, and the test rows are extra: all of `rows` train.
    const [train, test] = [
      await writeTrips('train.csv', Math.ceil(rows / 0.989)),
      await writeTrips('test.csv', rows / 10, 1),
    ];
    const works = {
      Training: ['train', 'taxi-2013', '--data', train, '--test', test],
      Scoring: ['score', 'taxi-2013', train, '--out', join(folder, 'scores.csv')],
    };
    for (const [work, args] of Object.entries(works)) {
      const { seconds, busySeconds, peak, result } = await measured(app, ...args);
      first[work] ??= seconds;
      const times = [`${seconds.toFixed(1)} s`, (seconds / first[work]).toFixed(1), `${busySeconds.toFixed(0)} s`];
      table.push([work, formatCount(result.rows.train ?? result.rows.read), ...times, `${peak.toFixed(0)} MB`]);
      console.error(table.at(-1).join(', '));
    }
  }
  await app.stop();
  printTable(['Work', 'Rows', 'Time', 'Growth', 'Workers busy', 'Peak of a worker'], table);
}

async function secondWorker() {
  const data = await writeTrips('sweep.csv', 1_000_000);
  const times = { 'The sweep: every candidate on every fold': [], 'The whole command': [] };
  const [sweep, whole] = Object.values(times);
  for (const workers of ['1', '2']) {
    const home = join(folder, 'sweep');
    const { seconds, result } = await fanfold(
      'train',
      'taxi-2013-tuned',
      '--data',
      data,
      '--workers',
      workers,
      '--home',
      home,
    );
    sweep.push(result.stages.find(({ stage }) => stage === 'cross-validate').seconds);
    whole.push(seconds);
    await rm(home, { recursive: true });
  }
  const rows = Object.entries(times).map(([work, [one, two]]) => [
    work,
    `${one.toFixed(1)} s`,
    `${two.toFixed(1)} s`,
    (one / two).toFixed(2),
  ]);
  printTable(['taxi-2013-tuned on 1,000,000 rows', 'One worker', 'Two workers', 'Gain'], rows);
}

if (flags.only !== 'workers') await growth();
if (flags.only !== 'growth') await secondWorker();
