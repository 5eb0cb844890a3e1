import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { sampleFile } from '../../src/data/sample.ts';
import { fileOf, parquetOf } from './support.ts';

const sample = (content, options) => sampleFile(fileOf(content).source, options);

test('finds the header with no names to go by, and types that the reader accepts', async () => {
  const lines = [
    'Sales;;;;;;',
    'Exported;today;;;;;',
    'price;zip;day;paid;sex;flag;note',
    '1,5;01234;31.01.2024;yes;F;0;',
    'NA;1234;01.02.2024;No;F;1;',
  ];
  const { rows, columns } = await sample([...lines, 'broken', 'Total;3;;;;;'].join('\r\n'));
  expect(rows).toBe(2);
  expect(columns).toEqual([
    { name: 'price', type: 'number', format: 'decimal-comma', values: ['1,5', null] },
    { name: 'zip', type: 'category', values: ['01234', '1234'] },
    { name: 'day', type: 'timestamp', format: 'day-first', values: ['31.01.2024', '01.02.2024'] },
    { name: 'paid', type: 'boolean', values: ['yes', 'No'] },
    { name: 'sex', type: 'category', values: ['F', 'F'] },
    { name: 'flag', type: 'number', values: ['0', '1'] },
    { name: 'note', type: 'category', values: [null, null] },
  ]);
});

test.each([
  ['an index column', ',a,b\n0,x,y\n1,x,y', ['', 'a', 'b']],
  ['a gap', 'a,,b\n1,2,3\n4,5,6', ['a', '', 'b']],
  ['decimal commas', 'a;b\n1,5;2,5\n3,5;4,5', ['a', 'b']],
  ['commas in tab-separated text', 'a\tb\nx, y\tz\nv, w\tz', ['a', 'b']],
  ['one column', 'a\nx\ny', ['a']],
  ['a title and no rows', 'Report\na,b', ['a', 'b']],
  ['a separator after each row', 'a,b\n1,2,\n3,4,', ['a', 'b']],
  ['a row that is too wide', 'a,b\nx,y\nx,y,z\nx,y', ['a', 'b']],
  ['a totals row that is short', 'a,b,c\nx,y,z\nx,y,z\nTotal', ['a', 'b', 'c']],
])('the header of a file with %s', async (_, content, names) => {
  expect((await sample(content)).columns.map(({ name }) => name)).toEqual(names);
});

test('takes only the first rows, in any form', async () => {
  const parquet = await parquetOf('SELECT range AS n, [1] AS list FROM range(9000)');
  const json = gzipSync(Array.from({ length: 9000 }, (_, n) => JSON.stringify({ n, list: [1] })).join('\n'));
  for (const content of [parquet, json]) {
    const columns = [
      { name: 'n', type: 'number', values: ['0', '1'] },
      { name: 'list', type: 'nested', values: ['[1]', '[1]'] },
    ];
    expect(await sample(content, { rows: 2 })).toEqual({ rows: 2, columns });
  }
});
