// Time and memory as synthetic rows grow, in one task and in parts, and what a second worker gains.
// --only growth | workers | flights | parts runs one of them, and --rows gives the sizes.
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatCount } from '../dist/src/core/text.js';
import { startLocalApp } from '../dist/src/local/local-app.js';
import { fanfold, folder, printTable, writeTrips } from './local-app.js';
import { dividedFlights } from './scale-flights.js';
import { syntheticRun } from './scale-parts.js';
import { measured, usageOf } from './scale-usage.js';

const { values: flags } = parseArgs({
  options: { rows: { type: 'string', default: '1000000,10000000' }, only: { type: 'string' } },
});

const home = join(folder, 'home');

/** These steps load their own rows, and that counts with them. */
const fitting = ['fitFold', 'refitModel', 'advanceFits', 'visitPart'];
const cpuOf = (steps) => steps.reduce((total, [, { cpu }]) => total + cpu, 0);
const megabytes = (peak) => (peak ? `${peak.toFixed(0)} MB` : '');

async function parts(app) {
  const table = [];
  const azuritePid = await readFile(join(home, 'storage/azurite.pid'), 'utf8');
  let first;
  for (const rows of flags.rows.split(',').map(Number)) {
    console.error(`Writing ${formatCount(rows)} synthetic rows.`);
    const { data, args } = await syntheticRun(rows);
    const before = usageOf(azuritePid);
    const { seconds, busySeconds, peak, steps, result } = await measured(app, ...args);
    const [host, azurite] = [process.pid, azuritePid].map(usageOf);
    first ??= seconds;
    const [cpu, others] = [cpuOf([...steps]), cpuOf([...steps].filter(([name]) => !fitting.includes(name)))];
    table.push({
      Rows: formatCount(rows),
      Parts: result.parts,
      Time: `${seconds.toFixed(0)} s`,
      Growth: (seconds / first).toFixed(1),
      'Workers busy': `${busySeconds.toFixed(0)} s`,
      'Their processor time': `${cpu.toFixed(0)} s`,
      'Not fitting': `${((100 * others) / cpu).toFixed(0)}%`,
      'Peak of a worker': megabytes(peak),
      'Of the host': megabytes(host.peak),
      Azurite: `${(azurite.cpu - before.cpu).toFixed(0)} s, ${megabytes(azurite.peak)}`,
    });
    printTable(
      [`Step, at ${formatCount(rows)} rows`, 'Processor', 'Raised a worker to'],
      [...steps].map(([name, step]) => [name, `${step.cpu.toFixed(1)} s`, megabytes(step.peak)]),
    );
    printTable(Object.keys(table[0]), table.map(Object.values));
    await rm(data, { recursive: true });
  }
}

async function growth(app) {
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
  printTable(['Work', 'Rows', 'Time', 'Growth', 'Workers busy', 'Peak of a worker'], table);
}

async function secondWorker() {
  const data = await writeTrips('sweep.csv', 1_000_000);
  const times = { 'The sweep: every candidate on every fold': [], 'The whole command': [] };
  const [sweep, whole] = Object.values(times);
  for (const workers of ['1', '2']) {
    const own = join(folder, 'sweep');
    const { seconds, result } = await fanfold(
      'train',
      'taxi-2013-tuned',
      '--data',
      data,
      '--workers',
      workers,
      '--home',
      own,
    );
    sweep.push(result.stages.find(({ stage }) => stage === 'cross-validate').seconds);
    whole.push(seconds);
    await rm(own, { recursive: true });
  }
  const rows = Object.entries(times).map(([work, [one, two]]) => [
    work,
    `${one.toFixed(1)} s`,
    `${two.toFixed(1)} s`,
    (one / two).toFixed(2),
  ]);
  printTable(['taxi-2013-tuned on 1,000,000 rows', 'One worker', 'Two workers', 'Gain'], rows);
}

// A process hosts one app, so every part of the benchmark shares it.
const app = await startLocalApp({ home, workers: 2, tell: console.error, log: () => undefined });
for (const [name, run] of Object.entries({ growth, workers: secondWorker, flights: dividedFlights, parts })) {
  if (flags.only === undefined || flags.only === name) await run(app);
}
await app.stop();
