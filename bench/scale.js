// Time and memory as synthetic rows grow, in one task and in parts, and what a second worker gains. It reads Linux's /proc.
// --only growth | parts | workers runs one of them, and --rows gives the sizes.
import { readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { formatCount } from '../dist/src/core/text.js';
import { startLocalApp } from '../dist/src/local/local-app.js';
import { fanfold, folder, printTable, writeTrips } from './local-app.js';
import { syntheticRun } from './scale-parts.js';

const SAMPLE_MS = 20;
const { values: flags } = parseArgs({
  options: { rows: { type: 'string', default: '1000000,10000000' }, only: { type: 'string' } },
});

const TICKS_IN_SECOND = 100;

/** A worker's peak memory and processor time so far. Nothing, if it has just ended. */
function usageOf(pid) {
  try {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
    const peak = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
    return { peak, cpu: (Number(user) + Number(system)) / TICKS_IN_SECOND };
  } catch {
    return undefined;
  }
}

/** Runs a command on fresh workers, and samples them. Busy time, summed over workers, is what Azure would bill. */
async function measured({ host, url }, ...args) {
  const workers = new Map();
  const steps = new Map();
  let [busySeconds, last] = [0, performance.now()];
  const sampler = setInterval(() => {
    const now = performance.now();
    for (const { pid, activity } of host.pool.busy) {
      const [before = { peak: 0, cpu: 0 }, usage = before] = [workers.get(pid), usageOf(pid)];
      const step = steps.get(activity) ?? { cpu: 0, peak: 0 };
      steps.set(activity, {
        cpu: step.cpu + usage.cpu - before.cpu,
        peak: Math.max(step.peak, usage.peak > before.peak ? usage.peak : 0),
      });
      workers.set(pid, usage);
    }
    busySeconds += (host.pool.busy.length * (now - last)) / 1000;
    last = now;
  }, SAMPLE_MS);
  const { seconds, result } = await fanfold(...args, '--url', url);
  await host.hub.idle();
  clearInterval(sampler);
  const peak = Math.max(...[...workers].map(([pid, seen]) => (usageOf(pid) ?? seen).peak));
  for (const pid of workers.keys()) if (usageOf(pid)) process.kill(pid, 'SIGKILL');
  return { seconds, busySeconds, peak, steps, result };
}

const startApp = (home) => startLocalApp({ home, workers: 2, tell: console.error, log: () => undefined });

/** Every size has parts of the same rows, so that only their number differs. */
async function parts() {
  process.env.FANFOLD_TASK_ROWS ??= '3000000';
  const table = [];
  let first;
  for (const rows of flags.rows.split(',').map(Number)) {
    const [home, { data, args }] = [join(folder, 'parts'), await syntheticRun(rows)];
    const app = await startApp(home);
    const { seconds, busySeconds, peak, steps, result } = await measured(app, ...args);
    await app.stop();
    for (const path of [home, data]) await rm(path, { recursive: true });
    first ??= seconds;
    const cpu = [...steps.values()].reduce((total, step) => total + step.cpu, 0);
    const times = [
      `${seconds.toFixed(0)} s`,
      (seconds / first).toFixed(1),
      `${busySeconds.toFixed(0)} s`,
      `${cpu.toFixed(0)} s`,
    ];
    table.push([formatCount(rows), result.parts, ...times, `${peak.toFixed(0)} MB`]);
    printTable(
      [`Step, at ${formatCount(rows)} rows`, 'Processor', 'Raised a worker to'],
      [...steps].map(([name, step]) => [
        name,
        `${step.cpu.toFixed(1)} s`,
        step.peak ? `${step.peak.toFixed(0)} MB` : '',
      ]),
    );
  }
  printTable(['Rows', 'Parts', 'Time', 'Growth', 'Workers busy', 'Their processor time', 'Peak of a worker'], table);
}

async function growth() {
  const app = await startApp(join(folder, 'home'));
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

for (const [name, run] of Object.entries({ growth, workers: secondWorker, parts })) {
  if (flags.only === undefined || flags.only === name) await run();
}
