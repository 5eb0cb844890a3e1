// Stores a small account in test/fixtures/format-N, for later releases to open. Run it once for each new format.
import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { syntheticTripsCsv } from '../dist/src/demo/trips.js';
import { loadVersion } from '../dist/src/index.js';
import { startLocalApp } from '../dist/src/local/local-app.js';
import { connect } from '../dist/src/store/connect.js';
import { FORMAT_VERSION } from '../dist/src/store/documents.js';

const root = join(import.meta.dirname, '..');
const fixture = join(root, 'test/fixtures', `format-${FORMAT_VERSION}`);
const trees = { numTrees: 3, maxDepth: 3 };
const spec = {
  name: 'stored',
  columns: {
    note: 'text',
    payment_type: 'category',
    pickup_hour: 'number',
    fare_amount: 'number',
    tip_amount: 'number',
  },
  derive: { period: "CASE WHEN pickup_hour < 12 THEN 'am' ELSE 'pm' END" },
  filter: ['fare_amount < 50'],
  folds: 2,
  scoring: { key: 'note' },
  targets: {
    size: {
      task: 'classification',
      label: "CASE WHEN tip_amount = 0 THEN 'none' WHEN tip_amount < 2 THEN 'small' ELSE 'large' END",
      models: {
        logistic: { algorithm: 'logistic', params: { regParam: 0.1 } },
        forest: { algorithm: 'random-forest', params: trees },
        extra: { algorithm: 'extra-trees', params: { ...trees, maxLevels: 2 } },
        blend: { algorithm: 'blend' },
      },
    },
    tipped: {
      task: 'classification',
      label: 'tip_amount > 0',
      threshold: 0.3,
      models: { gbt: { algorithm: 'gbt', params: trees }, sparse: { algorithm: 'sparse-linear' } },
    },
    tip: {
      task: 'regression',
      label: 'tip_amount',
      interval: 0.8,
      models: {
        linear: { algorithm: 'linear', formula: '~ payment_type * fare_amount + payment_type:period' },
        net: {
          algorithm: 'neural-net',
          formula: '~ fare_amount',
          params: { layers: 1, width: 32, epochs: 3, pieces: 2, logLabel: true, averageFolds: true },
        },
      },
    },
    claim: {
      task: 'regression',
      label: 'tip_amount',
      loss: 'tweedie',
      models: { gbt: { algorithm: 'gbt', formula: '~ payment_type + fare_amount', params: trees } },
    },
  },
};
const rows = [
  { note: 'late card', payment_type: 'CRD', pickup_hour: 8, fare_amount: 12.5 },
  { note: 'Früh bar', payment_type: 'csh', pickup_hour: 23, fare_amount: 4 },
  { note: null, payment_type: 'unseen', pickup_hour: null, fare_amount: 30 },
];

function tripsWithNotes(options) {
  const [header, ...lines] = syntheticTripsCsv(options).trimEnd().split('\n');
  const noteOn = (line, index) =>
    `${['late', 'quick', 'rainy'][index % 3]} ${line.includes('CRD') ? 'card' : 'cash'} ${index}`;
  return [`note,${header}`, ...lines.map((line, index) => `${noteOn(line, index)},${line}`), ''].join('\n');
}

async function save(path, content) {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, content);
  return path;
}

// Fails if the folder is there: a released fixture is never written again.
await mkdir(fixture);
const home = await mkdtemp(join(tmpdir(), 'fanfold-'));
const app = await startLocalApp({ home, tell: console.error, log: () => undefined });
const blobs = await connect(app.storage);
await blobs.write('datasets/stored/synthetic.csv', tripsWithNotes({ rows: 240, seed: 1, labelled: true }));
await blobs.write('incoming/stored/synthetic.csv', tripsWithNotes({ rows: 5, seed: 2, labelled: true }));
const specFile = await save(join(home, 'spec.json'), JSON.stringify(spec));
await promisify(execFile)(process.execPath, [join(root, 'dist/src/cli/main.js'), 'train', specFile, '--url', app.url]);
await app.finish();

for (const container of ['pipelines', 'datasets', 'models']) {
  for (const { path } of await blobs.list(`${container}/`)) {
    // The report is rendered again from the documents, which tests them too.
    if (!path.endsWith('.html')) await save(join(fixture, 'blobs', path), await blobs.read(path));
  }
}
const champion = await loadVersion({ storage: app.storage, pipeline: spec.name });
const { predictions } = await champion.predict(rows, { models: 'all' });
await save(join(fixture, 'expected.json'), `${JSON.stringify({ rows, predictions }, null, 2)}\n`);
await app.stop();
await rm(home, { recursive: true });
