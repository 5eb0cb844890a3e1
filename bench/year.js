// A year of one pipeline left alone, on a moved clock: monthly data, daily files, labels a week late, a corrupt month,
// a rollback, a real shift, lost events and a webhook that is down for a month. Nobody clears the uploaded files.
//   node bench/year.js [--months 12] [--every DAYS]
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { check, startApp } from './hosted-app.js';
import { folder, printTable } from './local-app.js';
import { csvOf, NOISE, shopSpec, visits } from './year-data.js';

const options = { months: { type: 'string', default: '12' }, every: { type: 'string', default: '1' } };
const [months, every] = ['months', 'every'].map((name) => Number(parseArgs({ options }).values[name]));
if (!(months >= 8 && every >= 1 && every <= 14)) throw new Error('Give 8 or more --months, and 1 to 14 for --every.');

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const LABELS_LATE = 7 * DAY;
const FILES_ON_PAGE = 100;
// Version n is trained on the first day of month n, on the two months before it.
const corruptMonth = Math.round(months / 6);
const rollbackMonth = corruptMonth + 4;
const shiftMonth = rollbackMonth;
const firstOf = (month) => Date.UTC(2031, month);

const clockFile = join(folder, 'clock');
const RealDate = Date;
const setClock = (time, flag = 'r+') => writeFileSync(clockFile, Float64Array.of(time - RealDate.now()), { flag });
setClock(firstOf(1) - DAY, 'w');
const clock = import.meta.resolve('./year-clock.js');

const delivered = new Map();
let receiverIsDown = false;
const receiver = createServer(async (request, response) => {
  const event = JSON.parse(Buffer.concat(await request.toArray()));
  if (!receiverIsDown) delivered.set(event.id, event);
  response.writeHead(receiverIsDown ? 503 : 204).end();
}).listen(0, '127.0.0.1');
await once(receiver, 'listening');

Object.assign(process.env, {
  YEAR_CLOCK_FILE: clockFile,
  NODE_OPTIONS: `--import ${clock}`,
  FANFOLD_WEBHOOK: `http://127.0.0.1:${receiver.address().port}/`,
  FANFOLD_WEBHOOK_SECRET: 'a year',
});
await import(clock);
const app = await startApp();
const { blobs, host } = app;

const spec = shopSpec({
  data: { window: { by: 'at', last: '55 days' } },
  scoring: { key: ['id'] },
  retrain: { schedule: '0 3 1 * *' },
  retain: { versions: 2, days: 30 },
});
await app.request('PUT', 'pipelines/shop', spec);

let dropped = 0;
/** One event in seven is lost. */
async function drop(path, content) {
  await blobs.write(path, content);
  if (++dropped % 7 > 0) await host.triggers.announceBlob(await blobs.info(path));
  await host.hub.idle();
}

async function retrain(month) {
  const last = month - 1;
  const rows = visits(2000, firstOf(last), firstOf(month), last >= shiftMonth);
  const inCents = rows.map((row) => ({ ...row, spent: Math.round(100 * row.spent) }));
  await blobs.write(`datasets/shop/${last}.csv`, csvOf(last === corruptMonth ? inCents : rows));
  setClock(firstOf(month) + 3 * HOUR + MINUTE);
  await app.tick('retrain');
  if (month === rollbackMonth) await app.request('POST', 'pipelines/shop/rollback', { reason: 'A doubt' });
}

const rowsOf = (day) => visits(200, day, day + DAY, day >= firstOf(shiftMonth));
const nameOf = (day) => `${new Date(day).toISOString().slice(0, 10)}.csv`;
const unlabelled = [];

/** Gives the cost of a tick with no job to see to. On some days it is the one that does the daily clearing. */
async function passDay(day) {
  setClock(day + 12 * HOUR);
  await drop(`incoming/shop/${nameOf(day)}`, csvOf(rowsOf(day), ['id', 'at', 'region', 'age', 'minutes']));
  unlabelled.push(day);
  while (unlabelled[0] <= day - LABELS_LATE) {
    const then = unlabelled.shift();
    await drop(`labels/shop/${nameOf(then)}`, csvOf(rowsOf(then), ['id', 'spent']));
  }
  await app.tick('recover');
  await app.tick('deliver');
  setClock(day + 12 * HOUR + 5 * MINUTE);
  return app.tick('recover');
}

async function storedByApp() {
  const found = (
    await Promise.all(['pipelines/', 'models/', 'results/', 'work/'].map((name) => blobs.list(name)))
  ).flat();
  const receipts = found.filter(({ path }) => path.includes('/receipts/')).length;
  return { bytes: found.reduce((sum, { size }) => sum + size, 0), blobs: found.length - receipts, receipts };
}

const table = [];
let files = 0;
for (let month = 1; month <= months; month++) {
  receiverIsDown = month === rollbackMonth;
  await retrain(month);
  if (month === 2) await drop('incoming/shop/wrong.csv', 'a,b\n1,2\n');
  const ticks = [];
  for (let day = firstOf(month); day < firstOf(month + 1); day += every * DAY, files++) ticks.push(await passDay(day));
  const { champion } = await app.request('GET', 'pipelines/shop/champion');
  const most = (name) => Math.max(...ticks.map((tick) => tick[name]));
  table.push({ month, champion, ...(await storedByApp()), requests: most('requests'), read: most('bytes') });
}

const fresh = rowsOf(firstOf(months + 1));
const { predictions } = await app.request('POST', 'pipelines/shop/predict', { rows: fresh });
const squares = fresh.map(({ spent }, row) => (predictions[row].spend_prediction - spent) ** 2);
const rmse = Math.sqrt(squares.reduce((sum, square) => sum + square) / fresh.length);
const { history } = await app.request('GET', 'pipelines/shop/champion');
const backlog = await blobs.list('pipelines/_outbox/');
await app.stop();
receiver.close().closeAllConnections();

const kB = (bytes) => Math.round(bytes / 1000);
printTable(
  ['Month', 'Champion', 'Stored, kB', 'Blobs', 'Receipts', 'Requests of the costliest idle tick', 'It reads, kB'],
  table.map((row) => [row.month, row.champion, kB(row.bytes), row.blobs, row.receipts, row.requests, kB(row.read)]),
);
const eventsOf = (type) => [...delivered.values()].filter((event) => event.type === `fanfold.${type}`);
const types = [...new Set([...delivered.values()].map(({ type }) => type.replace('fanfold.', '')))];
printTable(
  ['Event', 'Delivered'],
  types.map((type) => [type, eventsOf(type).length]),
);

const logged = new Set(app.logs.flatMap((line) => /event=\S+ id=(\w+)/.exec(line)?.[1] ?? []));
const scored = app.logs.flatMap((line) => /blob="(.*)" has 200 rows scored/.exec(line)?.[1] ?? []);
const corrupt = [corruptMonth + 1, corruptMonth + 2];
const held = eventsOf('promotion.held').map(({ data }) => data.version);
const onlyAfterShift = (events) =>
  events.length > 0 && events.every(({ time }) => Date.parse(time) >= firstOf(shiftMonth));
const earlier = table.slice(0, -Math.floor(months / 4));
const isLevel = (name) => table.at(-1)[name] <= 1.1 * Math.max(...earlier.map((row) => row[name]));
check({
  [`the champion learned the shift: RMSE ${rmse.toFixed(2)}, where the noise is ${NOISE.toFixed(2)}`]:
    rmse < 1.15 * NOISE,
  'both versions that saw the corrupt month were held': corrupt.every((version) => held.includes(version)),
  'neither was ever champion': history.every(({ version }) => !corrupt.includes(version)),
  'the rollback stood for its month': table[rollbackMonth - 1].champion === rollbackMonth - 1,
  [`each of ${files} daily files was scored once`]: scored.length === files && new Set(scored).size === files,
  [`each of ${logged.size} events was delivered`]: backlog.length === 0 && [...logged].every((id) => delivered.has(id)),
  'each change of champion was among them':
    eventsOf('promotion.made').length + eventsOf('promotion.undone').length === history.length,
  'the wrong file was the only failure':
    types.filter((type) => type.endsWith('failed')).join() === 'scoring.failed' &&
    eventsOf('scoring.failed').length === 1,
  'drift was told of after the shift, and not before': onlyAfterShift(eventsOf('drift.detected')),
  'so was the fall in performance': onlyAfterShift(eventsOf('performance.fell')),
  'storage grew by under a tenth in the last quarter': isLevel('bytes') && isLevel('blobs'),
  "so did an idle tick's requests": isLevel('requests'),
  // What it reads levels off once the folders hold more than a page.
  ...(files > 2 * FILES_ON_PAGE && { 'and what it reads': isLevel('read') }),
});
