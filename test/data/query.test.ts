import { expect, test } from 'vitest';
import { limits } from '../../src/data/limits.ts';
import { queryParquet } from '../../src/data/query.ts';
import { fileOf, parquetOf, refusal } from './support.ts';

const part = async (from) =>
  fileOf(await parquetOf(`SELECT range AS n, range % 2 = 0 AS even FROM range(${from}, ${from + 50})`)).source;
const parts = [await part(0), await part(50)];

test('answers over all the parts, with values that JSON holds', async () => {
  const sql = `WITH evens AS (FROM data WHERE even) SELECT count(*) AS n, sum(n) AS n, 1.5 AS d, 9007199254740993 AS big,
    'NaN'::DOUBLE AS nan, DATE '2024-01-31' AS day, [1::BIGINT] AS list, NULL AS none FROM evens; -- done`;
  expect(await queryParquet(parts, sql)).toEqual({
    columns: ['n', 'n', 'd', 'big', 'nan', 'day', 'list', 'none'],
    rows: [[50, 2450, 1.5, '9007199254740993', 'NaN', '2024-01-31', [1], null]],
    truncated: false,
  });
});

test('keeps the order, and says when it cuts the rows or their size', async () => {
  expect(await queryParquet(parts, 'SELECT n FROM data ORDER BY n DESC', { maxRows: 2 })).toMatchObject({
    rows: [[99], [98]],
    truncated: true,
  });
  const wide = await queryParquet(parts, `SELECT repeat('x', ${limits.queryResultBytes / 8}) FROM data LIMIT 20`);
  expect([wide.rows.length, wide.truncated]).toEqual([7, true]);
});

test('summarises', async () => {
  expect((await queryParquet(parts, 'SUMMARIZE data')).rows.map(([name]) => name)).toEqual(['n', 'even']);
});

test.each([
  ['DROP VIEW data', /one SELECT/],
  ['SELECT 1; SELECT 2', /one SELECT/],
  [`COPY data TO 'out.csv'`, /one SELECT/],
  ['SET threads = 4', /one SELECT/],
  ['', /one SELECT/],
  [`FROM 'other.csv'`, /only the table "data", not "other.csv"/],
  [`SELECT (SELECT content FROM read_text('notes.txt'))`, /not read_text\(\)/],
  [`FROM query('SELECT 1')`, /not query\(\)/],
  ['FROM duckdb_settings()', /not duckdb_settings\(\)/],
  ['FROM information_schema.views', /not "information_schema.views"/],
  [`SELECT current_setting('threads')`, /not current_setting\(\)/],
  ['SELEC 1', /syntax error/],
  ['SELECT m FROM data', /"m" not found/],
])('refuses %s', async (sql, message) => expect(await refusal(queryParquet(parts, sql))).toMatch(message));

test('stops a query at its time', async () => {
  const endless = queryParquet(parts, 'SELECT sum(hash(range)) FROM range(1000000000000)', { maxSeconds: 0.3 });
  expect(await refusal(endless)).toMatch(/more than 0.3 seconds/);
});

test('stops a query at its memory, even within one value', async () => {
  expect(await refusal(queryParquet(parts, `SELECT md5(repeat('0123456789', 200000000 + n)) FROM data`))).toMatch(
    /1 GB of memory/,
  );
});
