// CPU time of reading and writing alone, on synthetic tables in memory: `node bench/reading.js [SHAPE...]`.
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { seededRandom } from '../dist/src/core/random.js';
import { memoryScratch, sourceOf } from '../dist/src/data/bytes.js';
import { openPiece } from '../dist/src/data/piece.js';
import { planReading } from '../dist/src/data/plan.js';
import { surveyFile } from '../dist/src/data/read.js';
import { encodeShard } from '../dist/src/data/shards.js';
import { tableToParquet } from '../dist/src/data/write.js';
import { specSchema } from '../dist/src/spec/schema.js';

const random = seededRandom(1);
const pick = (items) => items[Math.floor(random() * items.length)];
const words = ['parcel', 'late', 'thanks', 'broken', 'again', 'driver', 'door', 'refund'];
const cells = {
  amount: ['number', () => Math.round(random() * 5000) / 100],
  count: ['number', () => Math.floor(random() * 2000)],
  rare: ['number', () => (random() < 0.01 ? 1 : 0)],
  code: ['category', () => pick(['CSH', 'CRD', 'VTS', 'CMT'])],
  note: ['text', () => Array.from({ length: 8 }, () => pick(words)).join(' ')],
  date: [
    'timestamp',
    () =>
      `${1 + Math.floor(random() * 12)}/${1 + Math.floor(random() * 28)}/2024 ${1 + Math.floor(random() * 11)}:${10 + Math.floor(random() * 50)}:${10 + Math.floor(random() * 50)} PM`,
  ],
};
const trips = ['code', 'code', 'code', 'code', 'count', 'count', 'count', 'amount', 'amount'];

/** Rows repeat after this many, which spares most of the time that making them would take. */
const DISTINCT_ROWS = 50_000;

function csvOf(kinds, rows) {
  const distinct = Math.min(rows, DISTINCT_ROWS, 1e6 / kinds.length > 5000 ? rows : 1000);
  const lines = Array.from({ length: distinct }, () => `${kinds.map((kind) => cells[kind][1]()).join()}\n`).join('');
  return Buffer.concat([
    Buffer.from(`${kinds.map((_, index) => `x${index}`).join()}\n`),
    ...Array(rows / distinct).fill(Buffer.from(lines)),
  ]);
}

function arrowOf(kinds, rows) {
  const arrays = kinds.map((kind, index) => [`x${index}`, Array.from({ length: rows }, cells[kind][1])]);
  return tableToIPC(tableFromArrays(Object.fromEntries(arrays)), 'file');
}

function parquetOf(kinds, length) {
  const columnOf = (kind) => ({
    kind: 'category',
    levels: Array.from({ length }, cells[kind][1]),
    codes: Int32Array.from({ length }, (_, row) => row),
  });
  return tableToParquet({ length, columns: new Map(kinds.map((kind, index) => [`x${index}`, columnOf(kind)])) });
}

const shapes = {
  csv: { write: csvOf, kinds: trips, rows: 3_000_000 },
  wide: { write: csvOf, kinds: Array(1000).fill('rare'), rows: 20_000 },
  dates: { write: csvOf, kinds: ['date', 'amount'], rows: 500_000 },
  arrow: { write: arrowOf, kinds: trips, rows: 300_000 },
  'parquet-text': { write: parquetOf, kinds: ['note'], rows: 300_000 },
};

async function measure({ write, kinds, rows }) {
  const file = { source: sourceOf('table', await write(kinds, rows)), scratch: memoryScratch() };
  const columns = { ...Object.fromEntries(kinds.map((kind, index) => [`x${index}`, cells[kind][0]])) };
  const plan = await planReading(specSchema.parse({ name: 'bench', columns, targets: {} }));
  const seconds = { survey: 0, read: 0, shard: 0, write: 0 };
  const timed = async (stage, work) => {
    const before = process.cpuUsage();
    const result = await work();
    const { user, system } = process.cpuUsage(before);
    seconds[stage] += (user + system) / 1e6;
    return result;
  };
  const survey = await timed('survey', () => surveyFile(file, plan, 'train'));
  for (const index of survey.pieces.keys()) {
    const piece = await timed('read', () => openPiece(file, survey, index, plan));
    const { table } = piece.batch;
    const added = new Map([['y_prediction', { kind: 'number', values: new Float64Array(table.length).map(random) }]]);
    await timed('shard', () => encodeShard(table));
    await timed('write', () => piece.scores(added, { format: 'csv', header: index === 0 }));
  }
  return {
    rows,
    columns: kinds.length,
    ...Object.fromEntries(Object.entries(seconds).map(([stage, time]) => [stage, Number(time.toFixed(2))])),
  };
}

const results = {};
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(shapes))
  results[name] = await measure(shapes[name]);
console.table(results);
