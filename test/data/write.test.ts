import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { collect } from '../../src/data/bytes.ts';
import { mergeParquet } from '../../src/data/output/parquet.ts';
import { csvLine } from '../../src/data/output/text.ts';
import { inputColumns } from '../../src/data/piece.ts';
import { tableToParquet } from '../../src/data/write.ts';
import { numbers, tableOf } from '../support/tables.ts';
import { fileOf, open, parquetContent, parquetOf, read } from './support.ts';

const spec = { columns: { n: 'number' } };

async function scores(content, format, pieceBytes) {
  const { pieces: opened, batches } = await open(content, spec, { purpose: 'score', pieceBytes });
  async function* pieces() {
    for (const [index, { rowNumbers }] of batches.entries()) {
      const prediction = {
        kind: 'category',
        levels: ['true', 'false'],
        codes: Int32Array.from(rowNumbers, (row) => row % 2),
      };
      const columns = new Map([
        ['t_prediction', prediction],
        ['t_probability', numbers(Array.from(rowNumbers, (row) => row / 3))],
      ]);
      yield opened[index].scores(columns, { format, header: index === 0 });
    }
  }
  return format === 'parquet' ? parquetContent(await collect(mergeParquet(pieces()))) : String(await collect(pieces()));
}

describe.each([undefined, 1])('scores in pieces of %s bytes', (pieceBytes) => {
  const text = 'n;Row;;T_PREDICTION\n-1,50;"a ""long"" text\nin two lines";007;=1+1\nbad;;;\n2;é;;-x';
  const names = ['row', 'n', 'input_Row', 'column_3', 'input_T_PREDICTION', 't_prediction', 't_probability'];
  const rows = [
    [1, '-1,50', 'a "long" text\nin two lines', '007', '=1+1', false, 1 / 3],
    [3, '2', 'é', null, '-x', false, 1],
  ];

  test('CSV', async () => {
    const lines = [
      names.join(),
      `1,"-1,50","a ""long"" text\nin two lines",007,'=1+1,false,${1 / 3}`,
      `3,2,é,,'-x,false,1`,
      '',
    ];
    expect(await scores(text, 'csv', pieceBytes)).toBe(lines.join('\n'));
  });

  test('JSON Lines', async () => {
    const objects = (await scores(text, 'jsonl', pieceBytes))
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(objects.map(Object.keys)).toEqual([names, names]);
    expect(objects.map(Object.values)).toEqual(rows);
  });

  test('Parquet', async () => {
    const types = ['BIGINT', 'VARCHAR', 'VARCHAR', 'VARCHAR', 'VARCHAR', 'BOOLEAN', 'DOUBLE'];
    expect(await scores(text, 'parquet', pieceBytes)).toEqual({
      names,
      types,
      rows: rows.map((row) => row.with(0, String(row[0]))),
    });
  });

  test('Parquet input keeps its types', async () => {
    const content = await parquetOf(
      `SELECT unnest(['1.5', 'inf', '3']::DOUBLE[]) AS n, [9007199254740993] AS list, DATE '2024-01-31' AS day, '' AS s`,
    );
    expect(await scores(content, 'parquet', pieceBytes)).toMatchObject({
      types: ['BIGINT', 'DOUBLE', 'BIGINT[]', 'DATE', 'VARCHAR', 'BOOLEAN', 'DOUBLE'],
      rows: [['1', 1.5, ['9007199254740993'], '2024-01-31', '', false, 1 / 3], expect.arrayContaining(['3', 3, 1])],
    });
    expect(await scores(content, 'jsonl', pieceBytes)).toContain(
      '{"row":1,"n":1.5,"list":[9007199254740993],"day":"2024-01-31","s":"",',
    );
  });

  test('JSON and Arrow input keep theirs', async () => {
    const json = '{"n":1,"id":12345678901234567891,"tags":{"a":[1]}}\n{"n":2.5,"late":true}';
    expect((await scores(json, 'jsonl', pieceBytes)).split('\n')[0]).toContain(
      '"n":1,"id":12345678901234567891,"tags":{"a":[1]},"late":null,',
    );
    expect((await scores(json, 'parquet', pieceBytes)).types.slice(1, 5)).toEqual([
      'DOUBLE',
      'VARCHAR',
      'VARCHAR',
      'BOOLEAN',
    ]);
    const table = new arrow.Table({
      n: arrow.vectorFromArray([1n]),
      day: arrow.vectorFromArray([new Date(0)], new arrow.DateDay()),
    });
    expect((await scores(arrow.tableToIPC(table), 'parquet', pieceBytes)).rows[0].slice(1, 3)).toEqual([
      '1',
      '1970-01-01',
    ]);
  });
});

describe('several files in one output', () => {
  async function together(format) {
    const files = [
      fileOf('n,a\n1,x\n', 'd/city=Oslo/1.csv'),
      fileOf(await parquetOf(`SELECT 7 AS b, 2 AS n, 'y' AS a`), 'd/city=__HIVE_DEFAULT_PARTITION__/2.parquet'),
      fileOf(await parquetOf('SELECT 3 AS n, 0.5::DOUBLE AS b'), 'd/3.parquet'),
    ];
    const opened = await Promise.all(files.map((file) => open(file, spec, { purpose: 'score' })));
    const columns = inputColumns(opened.map(({ survey }) => survey));
    const added = new Map([['t_prediction', numbers([9])]]);
    async function* outputs() {
      for (const [index, { pieces }] of opened.entries())
        yield pieces[0].scores(added, { format, header: index === 0, withFileName: true, columns });
    }
    return format === 'parquet'
      ? parquetContent(await collect(mergeParquet(outputs())))
      : String(await collect(outputs()));
  }

  test('line up by name, with their partition columns', async () => {
    expect((await together('csv')).split('\n')).toEqual([
      'file,row,n,a,city,b,t_prediction',
      'd/city=Oslo/1.csv,1,1,x,Oslo,,9',
      'd/city=__HIVE_DEFAULT_PARTITION__/2.parquet,1,2,y,,7,9',
      'd/3.parquet,1,3,,,0.5,9',
      '',
    ]);
  });

  test('share one Parquet schema', async () => {
    const { types, rows } = await together('parquet');
    expect(types).toEqual(['VARCHAR', 'BIGINT', 'VARCHAR', 'VARCHAR', 'VARCHAR', 'DOUBLE', 'DOUBLE']);
    expect(rows.map((row) => row.slice(2, 6))).toEqual([
      ['1', 'x', 'Oslo', null],
      ['2', 'y', null, 7],
      ['3', null, null, 0.5],
    ]);
  });
});

test.each([
  ['CSV', () => 'n,a\n1,x\nbad,y\n'],
  ['Parquet', () => parquetOf(`SELECT unnest(['1', 'bad']) AS n`)],
  ['Arrow', () => arrow.tableToIPC(arrow.tableFromArrays({ n: ['1', 'bad'] }), 'file')],
])('a small %s file is surveyed, read and written with one request', async (_, content) => {
  const { file, pieces } = await open(await content(), spec, { purpose: 'score' });
  expect(String(await pieces[0].scores(new Map(), { format: 'csv', header: false }))).toMatch(/^1,1/);
  expect(String(await pieces[0].rejects({ header: false }))).toMatch(/^2,.*bad/);
  expect(file.source.requests).toBe(1);
});

test('a file with no rows gives a header, or a schema', async () => {
  expect(await scores('n', 'csv')).toBe('row,n,t_prediction,t_probability\n');
  expect(await scores('n', 'parquet')).toMatchObject({ types: ['BIGINT', 'VARCHAR', 'BOOLEAN', 'DOUBLE'], rows: [] });
});

test('text that a spreadsheet would run stays text, and numbers stay numbers', () => {
  const texts = ['=A1', '+1+1', '-2+3', '@SUM(1)', ' =A1', '＝A1', '-inf'];
  expect(csvLine(texts)).toBe(`${texts.map((text) => `'${text}`).join()}\n`);
  expect(csvLine(['-1.5', '+2', '-1e-3', '-$5', '-', 'a=b', 'a;=b'])).toBe('-1.5,+2,-1e-3,-$5,-,a=b,"a;=b"\n');
});

test('copying bytes gives what writing each field as text gives', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a1.-=+@ \t;é\u00a0＝'), maxLength: 4 });
  const property = fc.asyncProperty(
    fc.array(fc.tuple(cell, cell), { minLength: 1 }),
    fc.constantFrom(',', '|'),
    async (rows, separator) => {
      const content = [['a', 'n', 'b'], ...rows.map(([a, b]) => [a, '-1', b])]
        .map((row) => row.join(separator))
        .join('\n');
      const lines = rows.map(([a, b], index) =>
        csvLine([index + 1, a, -1, b, index % 2 === 1, (index + 1) / 3].map(String)),
      );
      expect(await scores(content, 'csv')).toBe(`row,a,n,b,t_prediction,t_probability\n${lines.join('')}`);
    },
  );
  await fc.assert(property, { numRuns: 300 });
});

describe('rejects', () => {
  async function rejectsOf(content, options) {
    const { file, pieces } = await open(fileOf(content, '=my, file'), spec);
    const before = file.source.fetched;
    const text = String(await pieces[0].rejects(options));
    return { text, fetched: file.source.fetched - before };
  }
  const content = 'n;reason\n1;a\nx;b\n1;c;d\n1';

  test('have the same fields in every row, with nothing lost', async () => {
    expect((await rejectsOf(content, { header: true })).text.split('\n')).toEqual([
      'row,reason,n,input_reason',
      '2,"n: ""x"" is not a number",x,b',
      '3,the row has 3 fields for 2 columns,1,"c;d"',
      '4,the row has 1 field for 2 columns,1,',
      '',
    ]);
  });

  test('name their file, with the row as one text', async () => {
    const options = { header: true, withFileName: true };
    expect((await rejectsOf(content, options)).text).toMatch(/^file,row,reason,text\n"'=my, file",2,".*","x;b"\n/);
    expect((await rejectsOf(await parquetOf(`SELECT 'x' AS n, 2 AS m`), options)).text).toMatch(/,1,".*","x,2"\n$/);
  });

  test('cost no reading when there are none', async () => {
    expect(await rejectsOf('n\n1', { header: false })).toEqual({ text: '', fetched: 0 });
  });
});

test('a table as Parquet', async () => {
  const table = tableOf({ 'a "b"': [0.1, null], kind: [null, 'more than twelve bytes'], flag: ['true', 'false'] });
  table.columns.set('at', { kind: 'timestamp', values: Float64Array.of(Number.NaN, -1) });
  expect(await parquetContent(await tableToParquet(table))).toEqual({
    names: ['a "b"', 'kind', 'flag', 'at'],
    types: ['DOUBLE', 'VARCHAR', 'BOOLEAN', 'TIMESTAMP'],
    rows: [
      [0.1, null, true, null],
      [null, 'more than twelve bytes', false, '1969-12-31 23:59:59.999'],
    ],
  });
});

test('names that differ only in case come back from Parquet', async () => {
  const bytes = await tableToParquet(tableOf({ q: [1], Q: [2] }));
  expect((await read(bytes, { columns: { Q: 'number', q: 'number' } })).columns).toEqual({ q: [1], Q: [2] });
});

test('a long table keeps its order through several outputs', async () => {
  const values = new Float64Array(600_000).map((_, row) => row);
  const bytes = await tableToParquet({ length: values.length, columns: new Map([['n', { kind: 'number', values }]]) });
  const { batches } = await open(fileOf(bytes, 'long', 2 ** 20), spec);
  const back = Buffer.concat(batches.map(({ table }) => Buffer.from(table.columns.get('n').values.buffer)));
  expect(back.equals(Buffer.from(values.buffer))).toBe(true);
});

test('outputs with different columns are not merged', async () => {
  async function* outputs() {
    yield parquetOf('SELECT 1 AS a');
    yield parquetOf('SELECT 1 AS b');
  }
  await expect(collect(mergeParquet(outputs()))).rejects.toThrow(/different columns/);
});

describe('a file of scores reads as the file that was scored', () => {
  async function bothWays(content, columns) {
    const again = await scores(content, 'csv');
    const [before, after] = [await read(content, { columns }), await read(again, { columns })];
    expect(after.columns).toEqual(before.columns);
    return again;
  }

  test('with categories that look like formulas, and a column named row', async () => {
    await bothWays('n,c,row\n1,+ve,7\n2,-ve,8\n3,@home,9\n', { n: 'number', c: 'category', row: 'number' });
  });

  test('with times in a zone', async () => {
    const t = arrow.vectorFromArray(
      [Date.UTC(2023, 0, 1, 7, 30, 0, 250), null],
      new arrow.TimestampMillisecond('Asia/Kolkata'),
    );
    const content = arrow.tableToIPC(new arrow.Table({ n: arrow.vectorFromArray([1, 2]), t }));
    expect(await bothWays(content, { n: 'number', t: 'timestamp' })).toMatch(/,2023-01-01 13:00:00\.250?\+05:30,/);
  });
});
