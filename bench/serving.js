// Cold start, and the predict route under a bounded load on loopback.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { syntheticTripsCsv } from '../dist/src/demo/trips.js';
import { command, fanfold, folder, printTable, quantile, writeTrips } from './local-app.js';
import { root } from './sides.js';

const LOADS = [
  { clients: 1, rows: 1, requests: 2000 },
  { clients: 8, rows: 1, requests: 4000 },
  { clients: 8, rows: 100, requests: 1000 },
];
const STARTS = 5;
const agent = new Agent({ keepAlive: true });
const built = (path) => JSON.stringify(pathToFileURL(join(root, 'dist', path)));

function bodyOf(rows) {
  const [names, ...lines] = syntheticTripsCsv({ rows, seed: 5, labelled: false })
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  const records = lines.map((cells) => Object.fromEntries(names.map((name, index) => [name, cells[index]])));
  return JSON.stringify({ rows: records.map((record) => ({ ...record, passenger_count: 1 })) });
}

async function predict(url, body) {
  const start = performance.now();
  const [response] = await once(
    request(`${url}/api/pipelines/taxi-2013/predict`, { method: 'POST', agent }).end(body),
    'response',
  );
  const text = Buffer.concat(await response.toArray()).toString();
  return { ms: performance.now() - start, failed: response.statusCode !== 200 || text.includes('"error"') };
}

async function whileServing(home, use) {
  const server = spawn(process.execPath, [command, 'serve', '--port', '0', '--home', home, '--json'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    return await use(JSON.parse((await once(server.stdout, 'data'))[0]).url);
  } finally {
    server.kill('SIGINT');
    await once(server, 'exit');
  }
}

/** From the start of a new Node process until every function is registered. */
function loadMs() {
  const script = `await (await import(${built('src/local/runtime.js')})).loadApp(${built('functions/index.js')}); console.log(performance.now())`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '-e', script]));
}

async function underLoad(url, { clients, rows, requests }) {
  const body = bodyOf(rows);
  const answers = [];
  const start = performance.now();
  const client = async () => {
    for (let sent = 0; sent < requests / clients; sent++) answers.push(await predict(url, body));
  };
  await Promise.all(Array.from({ length: clients }, client));
  const perSecond = requests / ((performance.now() - start) / 1000);
  const latencies = [0.5, 0.99].map(
    (share) =>
      `${quantile(
        answers.map(({ ms }) => ms),
        share,
      ).toFixed(1)} ms`,
  );
  return [clients, rows, requests, ...latencies, perSecond.toFixed(0), answers.filter(({ failed }) => failed).length];
}

const home = join(folder, 'home');
await fanfold('train', 'taxi-2013', '--data', await writeTrips('trips.csv', 100_000), '--home', home);

const [loads, firsts] = [[], []];
for (let start = 0; start < STARTS; start++) {
  loads.push(loadMs());
  firsts.push((await whileServing(home, (url) => predict(url, bodyOf(1)))).ms);
}
printTable(
  ['Cold start', `Median of ${STARTS}`],
  [
    ['Node starts and registers every function', `${quantile(loads, 0.5).toFixed(0)} ms`],
    ['The first prediction loads DuckDB and the champion', `${quantile(firsts, 0.5).toFixed(0)} ms`],
  ],
);

await whileServing(home, async (url) => {
  await underLoad(url, { clients: 1, rows: 1, requests: 200 });
  const rows = [];
  for (const load of LOADS) rows.push(await underLoad(url, load));
  printTable(
    ['Clients', 'Rows a request', 'Requests', 'Median', '99th percentile', 'Requests a second', 'Errors'],
    rows,
  );
});
agent.destroy();
