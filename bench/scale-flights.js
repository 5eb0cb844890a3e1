// What dividing costs in accuracy, on the three million flights of vega-datasets, and whether workers change a byte.
import { createHash } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { connect } from '../dist/src/store/connect.js';
import { fanfold, folder, printTable } from './local-app.js';
import { root } from './sides.js';

const PARTS = 8;
const flights = join(root, 'node_modules/vega-datasets/data/flights-3m.parquet');

/** The shipped pipeline, with the delay in minutes as a second target. No model has a grid, so two folds serve. */
async function writeSpec(name, changes) {
  const spec = JSON.parse(await readFile(join(root, 'pipelines/flight-delays.json'), 'utf8'));
  const { gbt } = spec.targets.late.models;
  const minutes = { task: 'regression', label: 'delay', models: { linear: { algorithm: 'linear' }, gbt } };
  const path = join(folder, `${name}.json`);
  await writeFile(path, JSON.stringify({ ...spec, name, folds: 2, targets: { ...spec.targets, minutes }, ...changes }));
  return path;
}

/** As many training rows as a part has, evenly spread, and the same test rows. */
async function onePartAlone() {
  const [train, test] = ['train', 'test'].map((side) => join(folder, `${side}.parquet`));
  const engine = await DuckDBInstance.create();
  const connection = await engine.connect();
  const rows = `SELECT * EXCLUDE file_row_number FROM read_parquet('${flights}', file_row_number = true)`;
  const cutoff = `(SELECT date FROM '${flights}' ORDER BY date LIMIT 1 OFFSET 2400000)`;
  await connection.run(`COPY (${rows} WHERE date < ${cutoff} AND file_row_number % ${PARTS} = 0) TO '${train}'`);
  await connection.run(`COPY (${rows} WHERE date >= ${cutoff}) TO '${test}'`);
  connection.closeSync();
  engine.closeSync();
  return [await writeSpec('alone', { split: {} }), '--data', train, '--test', test];
}

async function digestOfModels(storage, { pipeline, run }) {
  const blobs = await connect(storage);
  const hash = createHash('sha256');
  for (const { path } of await blobs.list(`models/${pipeline}/artifacts/${run}/models/`))
    hash.update(await blobs.read(path));
  return hash.digest('hex').slice(0, 12);
}

async function train({ host, url, storage }, args, settings) {
  const before = { ...process.env };
  Object.assign(process.env, settings);
  const { result } = await fanfold('train', ...args, '--url', url);
  await host.hub.idle();
  for (const name of Object.keys(settings)) process.env[name] = before[name] ?? '';
  const digest = await digestOfModels(storage, result);
  const figures = ({ models }, metric) => Object.values(models).map(({ test }) => test[metric].toFixed(5));
  const { parts, rows, targets } = result;
  return [parts, rows.test, ...figures(targets.late, 'auc'), ...figures(targets.minutes, 'rmse'), digest];
}

export async function dividedFlights(app) {
  const whole = async (name) => [await writeSpec(name), '--data', flights];
  const divided = { FANFOLD_TASK_ROWS: '300000' };
  const runs = {
    'Parts, two workers': [await whole('two'), divided],
    'Parts, one worker': [await whole('one'), { ...divided, FANFOLD_WORKERS: '1' }],
    'One part alone': [await onePartAlone(), {}],
    'One task': [await whole('whole'), {}],
  };
  const table = [];
  for (const [name, [args, settings]] of Object.entries(runs)) {
    table.push([name, ...(await train(app, args, settings))]);
    console.error(table.at(-1).join(', '));
  }
  printTable(['Flights', 'Parts', 'Test rows', 'logistic AUC', 'gbt AUC', 'linear RMSE', 'gbt RMSE', 'Models'], table);
}
