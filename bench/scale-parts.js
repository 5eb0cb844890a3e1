// A synthetic table of any length, made by DuckDB as Parquet, and a pipeline with one model of each way of dividing.
import { mkdir, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import pMap from 'p-map';
import { folder } from './local-app.js';

const ROWS_IN_FILE = 1_000_000;
const QUICKLY = 'WRITE_BLOOM_FILTER false, DICTIONARY_SIZE_LIMIT 2048';

const spec = {
  columns: {
    a: 'number',
    b: 'number',
    c: 'number',
    hour: 'number',
    shop: 'category',
    plan: 'category',
    amount: 'number',
  },
  split: { test: 0.1 },
  folds: 2,
  targets: {
    large: {
      task: 'classification',
      label: 'amount > 14',
      models: {
        logistic: { algorithm: 'logistic', params: { regParam: 0.001 } },
        gbt: { algorithm: 'gbt', params: { numTrees: 100, maxDepth: 6 } },
      },
    },
    amount: {
      task: 'regression',
      label: 'amount',
      models: {
        linear: { algorithm: 'linear' },
        forest: { algorithm: 'random-forest', params: { numTrees: 32, maxDepth: 8 } },
      },
    },
  },
};

// No two rows are alike, so boosting cannot pool them.
const rowsFrom = (start, end) => `
  WITH drawn AS (
    SELECT ${[...Array(7).keys()].map((k) => `(hash(7 * i + ${k}) % 1000000) / 1e6 AS u${k}`)} FROM range(${start}, ${end}) AS t(i))
  SELECT u0::FLOAT AS a, (-ln(1 - u1))::FLOAT AS b, round(100 * u2, 1)::FLOAT AS c, floor(24 * u3)::TINYINT AS hour,
    'shop ' || floor(60 * u4 * u4)::INT AS shop, ['basic', 'plus', 'max'][1 + floor(3 * u5)::INT] AS plan,
    (10 + 3 * sin(6 * u0) * u2 - 2 * ln(1 - u1) * (u5 > 0.66)::INT + cos(floor(60 * u4 * u4)) + 2 * (u3 > 0.7)::INT + 4 * u6)::FLOAT AS amount
  FROM drawn`;

/** The arguments of `fanfold train` for so many rows. */
export async function syntheticRun(rows) {
  const [data, pipeline] = [join(folder, 'scale'), join(folder, 'scale.json')];
  await mkdir(data);
  await writeFile(pipeline, JSON.stringify({ name: `scale-${rows}`, ...spec }));
  const engine = await DuckDBInstance.create();
  const write = async (file) => {
    const [start, connection] = [file * ROWS_IN_FILE, await engine.connect()];
    const path = join(data, `part-${String(file).padStart(5, '0')}.parquet`);
    await connection.run(`COPY (${rowsFrom(start, Math.min(rows, start + ROWS_IN_FILE))}) TO '${path}' (${QUICKLY})`);
    connection.closeSync();
  };
  await pMap(Array(Math.ceil(rows / ROWS_IN_FILE)).keys(), write, { concurrency: availableParallelism() });
  engine.closeSync();
  return { data, args: ['train', pipeline, '--data', data] };
}
