import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { InputError } from '../../src/core/errors.ts';
import { conclude } from '../../src/data/findings.ts';
import { openPiece } from '../../src/data/piece.ts';
import { planReading } from '../../src/data/plan.ts';
import { surveyFile } from '../../src/data/read.ts';
import { withFolder } from '../../src/data/sql/engine.ts';
import { timestampText } from '../../src/data/values/timestamps.ts';
import { specSchema } from '../../src/spec/schema.ts';

/** A file in memory that comes in small chunks, and counts the bytes fetched from it. */
export function fileOf(content, name = 'input', chunkBytes = 4099) {
  const bytes = Buffer.from(content);
  const stored = new Map();
  const source = {
    name,
    size: bytes.length,
    fetched: 0,
    requests: 0,
    async *stream(start, end) {
      source.requests++;
      source.fetched += end - start;
      for (let at = start; at < end; at += chunkBytes) yield bytes.subarray(at, Math.min(end, at + chunkBytes));
    },
  };
  const scratch = {
    put: async (key, value) => void stored.set(key, Buffer.from(value)),
    get: async (key) => stored.get(key),
    find: async (key) => stored.get(key),
  };
  return { source, scratch, stored };
}

export const fileAt = (path) => fileOf(readFileSync(path), basename(path), 2 ** 18);

export const regression = (label, more = {}) => ({ t: { task: 'regression', label, models: {}, ...more } });
export const classification = (label) => ({ t: { task: 'classification', label, models: {} } });

export const planOf = (spec) => planReading(specSchema.parse({ name: 'test', targets: {}, ...spec }));

export function valuesOf(column) {
  if (column.kind === 'category') return Array.from(column.codes, (code) => column.levels[code] ?? null);
  const show = column.kind === 'timestamp' ? timestampText : (value) => value;
  return Array.from(column.values, (value) => (Number.isNaN(value) ? null : show(value)));
}

/** Batches as plain data, joined end to end. It checks that every row is accounted for. */
export function plain(batches) {
  const all = (pick) => batches.flatMap(pick);
  const total = (pick) => all(pick).reduce((sum, count) => sum + count, 0);
  const names = [...batches[0].table.columns.keys()];
  const result = {
    columns: Object.fromEntries(names.map((name) => [name, all(({ table }) => valuesOf(table.columns.get(name)))])),
    rows: all(({ rowNumbers }) => [...rowNumbers]),
    rejects: all(({ rejects }) => rejects),
    read: total(({ read }) => read),
    filtered: total(({ filtered }) => filtered),
    failedByRule: batches[0].failedByRule.map((_, rule) => total(({ failedByRule }) => failedByRule[rule])),
  };
  if (result.read !== result.rows.length + result.rejects.length + result.filtered) throw new Error('Rows were lost.');
  return result;
}

/** Reads a whole file as the activities do, with the survey passing through JSON. */
export async function open(content, spec, { purpose = 'train', ...options } = {}) {
  const file = content.source ? content : fileOf(content);
  const plan = await planOf(spec);
  const survey = JSON.parse(JSON.stringify(await surveyFile(file, plan, purpose, options)));
  const pieces = [];
  for (const index of survey.pieces.keys()) pieces.push(await openPiece(file, survey, index, plan, options.joined));
  const conclusion = conclude(
    plan,
    JSON.parse(JSON.stringify(pieces.map(({ findings }) => findings))),
    options.learned,
  );
  return { file, plan, survey, pieces, batches: pieces.map(({ batch }) => batch), ...conclusion };
}

export const read = async (content, spec, options) => plain((await open(content, spec, options)).batches);

/** The message of the InputError that a call ends in. */
export async function refusal(promise) {
  const outcome = await promise.then(
    () => new Error('Nothing was refused.'),
    (error) => error,
  );
  if (outcome instanceof InputError) return outcome.message;
  throw outcome;
}

const database = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });

/** Runs `work` with a plain DuckDB of the tests' own, and a path for a file. */
export async function withOracle(work) {
  const connection = await database.connect();
  return withFolder((folder) => work(connection, `${folder}/file`)).finally(() => connection.closeSync());
}

export const parquetOf = (query, options = '') =>
  withOracle(async (connection, path) => {
    await connection.run(`COPY (${query}) TO '${path}' (FORMAT parquet ${options})`);
    return readFileSync(path);
  });

export const parquetContent = (bytes) =>
  withOracle(async (connection, path) => {
    writeFileSync(path, bytes);
    const result = await connection.runAndReadAll(`FROM read_parquet('${path}')`);
    return { names: result.columnNames(), types: result.columnTypes().map(String), rows: result.getRowsJson() };
  });
