import { expect, test } from 'vitest';
import { decodeStruct, encodeStruct } from '../../../src/data/forms/parquet/thrift.ts';
import { open, parquetOf, plain, read } from '../support.ts';

const spec = { columns: { n: 'number', name: 'category' } };
const query = 'SELECT range AS n, md5(range::VARCHAR) AS name FROM range(40000)';

test.each([
  ['several row groups to a piece', 4096, 600_000, false],
  ['several pieces to a row group', 10_240, 200_000, false],
  ['one large row group, which is cut anew', 100_000, 150_000, true],
])('%s', async (_, groupRows, pieceBytes, stored) => {
  const content = await parquetOf(query, `, ROW_GROUP_SIZE ${groupRows}`);
  const { file, survey, batches } = await open(content, spec, { pieceBytes });
  expect(survey.pieces.length).toBeGreaterThan(2);
  expect(file.stored.size > 0).toBe(stored);
  expect(file.source.fetched).toBeLessThan(4 * content.length);
  const pieced = plain(batches);
  expect(pieced.columns.n).toEqual(pieced.rows.map((row) => row - 1));
  expect(pieced).toEqual(await read(content, spec));
});

test('a footer is written back byte for byte', async () => {
  const columns = Array.from({ length: 20 }, (_, index) => `-range * ${index} AS c${index}`).join(', ');
  const content = await parquetOf(`SELECT ${columns}, {a: [now()]} AS deep FROM range(5000)`, ', ROW_GROUP_SIZE 2048');
  const footer = content.subarray(-8 - content.readUInt32LE(content.length - 8), -8);
  expect(encodeStruct(decodeStruct(footer)).equals(footer)).toBe(true);
});

test('a stored time past the calendar is a reject, as its text would be', async () => {
  const { rejects } = await read(await parquetOf(`SELECT TIMESTAMP '20000-01-01' AS t, 1 AS n`), {
    columns: { t: 'timestamp', n: 'number' },
  });
  expect(rejects).toMatchObject([{ cause: 't is not in the years 1 to 9999' }]);
});

test('stored types give the values that their text would', async () => {
  const content =
    await parquetOf(`SELECT 0.1::FLOAT AS a, true AS b, 1 AS c, 9007199254740993 AS d, DATE '1969-12-31' AS e,
    '2024-06-01 23:59:59.9999+02'::TIMESTAMPTZ AS f, 'NaN'::DOUBLE AS g, 20240131 AS h, 'ab'::BLOB AS i, -999 AS j`);
  const types = [
    'number',
    'number',
    'boolean',
    'category',
    'timestamp',
    'timestamp',
    'category',
    'timestamp',
    'category',
    'number',
  ];
  const columns = Object.fromEntries(types.map((type, index) => ['abcdefghij'[index], type]));
  const { survey, batches } = await open(content, { columns, data: { missing: ['-999'] } });
  expect(Object.values(plain(batches).columns).flat()).toEqual([
    0.1,
    1,
    'true',
    '9007199254740993',
    '1969-12-31 00:00:00',
    '2024-06-01 21:59:59.999',
    null,
    '2024-01-31 00:00:00',
    'ab',
    null,
  ]);
  expect(survey.warnings).toEqual([expect.stringMatching(/"f" .* UTC/)]);
});
