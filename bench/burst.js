// Drops many small files at once, and sees when each is scored.
//   node bench/burst.js [--files 5000]
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import pMap from 'p-map';
import { check, startApp } from './hosted-app.js';
import { printTable, quantile } from './local-app.js';
import { csvOf, shopSpec, visits } from './year-data.js';

const count = Number(parseArgs({ options: { files: { type: 'string', default: '5000' } } }).values.files);
const GIVE_UP_AFTER_MS = 10 * 60_000;
const inParallel = { concurrency: 8 };

const app = await startApp();
const { blobs, host } = app;
const rows = visits(1000, 0, 86_400_000);
await blobs.write('datasets/shop/a.csv', csvOf(rows));
await app.request('PUT', 'pipelines/shop', shopSpec());
await app.request('POST', 'pipelines/shop/runs');
await host.hub.idle();

// A file's rows tell it from its neighbours, so a result under the wrong name shows.
const rowsIn = (file) => 1 + (file % 20);
const upload = (file) =>
  blobs.write(`incoming/shop/${file}.csv`, csvOf(rows.slice(0, rowsIn(file)), ['id', 'region', 'age', 'minutes']));
await pMap(Array(count).keys(), upload, inParallel);

// Only now are they noticed, all at once. The timers run meanwhile, as they would.
const start = Date.now();
const watching = new AbortController();
const watch = host.triggers.watch(watching.signal);
// A step may run twice, and then logs its end twice.
const endings = () => app.logs.flatMap((line) => /scoring=(\S+) blob=/.exec(line)?.[1] ?? []);
let [ended, lastEnded] = [0, start];
while (ended < count && Date.now() - lastEnded < GIVE_UP_AFTER_MS) {
  await sleep(1000);
  const now = new Set(endings()).size;
  if (now > ended) [ended, lastEnded] = [now, Date.now()];
}
watching.abort();
await watch;
await host.hub.idle();

const results = await blobs.list('results/shop/');
const read = async ({ path }) => JSON.parse(await blobs.read(path));
const summaries = await pMap(
  results.filter(({ path }) => path.endsWith('/summary.json')),
  read,
  inParallel,
);
const isRight = ({ state, file, rows }) =>
  state === 'succeeded' && rows.scored === rowsIn(Number.parseInt(file.name, 10));
const seconds = summaries.map(({ finishedAt }) => (Date.parse(finishedAt) - start) / 1000);
const [first, median, last] = [Math.min(...seconds), quantile(seconds, 0.5), Math.max(...seconds)];
await app.tick('recover');
const idle = await app.tick('recover');
const leftovers = [...(await blobs.list('work/shop/')), ...(await blobs.list('pipelines/shop/pending/'))];
await app.stop();

printTable(
  [
    'Files',
    'Results',
    'Worked on twice',
    'First result, s',
    'Median, s',
    'Last, s',
    'Requests of an idle tick',
    'It reads, kB',
  ],
  [
    [
      count,
      summaries.length,
      endings().length - ended,
      first.toFixed(1),
      median.toFixed(1),
      last.toFixed(1),
      idle.requests,
      Math.round(idle.bytes / 1000),
    ],
  ],
);
check({
  'each file has one result':
    summaries.length === count && new Set(summaries.map(({ file }) => file.name)).size === count,
  'each has its own rows, and its scores':
    summaries.every(isRight) && results.filter(({ path }) => path.endsWith('/scores.csv')).length === count,
  'the first came within a tenth of the time of the last': first < last / 10,
  'no scratch and no pending job is left': leftovers.length === 0,
});
