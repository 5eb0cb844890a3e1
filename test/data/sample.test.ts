import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { sampleFile } from '../../src/data/sample.ts';
import { fileOf, parquetOf } from './support.ts';

const sample = (content, options) => sampleFile(fileOf(content).source, { rows: 100, ...options });

test('finds the header with no names to go by, and leaves out what is no row', async () => {
  const lines = ['Sales;;', 'Exported;today;', 'price;zip;note', '1,5;01234;', 'NA; 1234;', 'broken', 'Total;3;'];
  const { rows, whole, columns } = await sample(lines.join('\r\n'));
  expect([rows, whole]).toEqual([2, true]);
  expect(columns).toMatchObject([
    { name: 'price', texts: ['1,5', 'NA'] },
    { name: 'zip', texts: ['01234', '1234'] },
    { name: 'note', texts: ['', ''] },
  ]);
});

test.each([
  ['an index column', ',a,b\n0,x,y\n1,x,y', ['', 'a', 'b']],
  ['row names', 'a\tb\nr1\t1\t2\nr2\t3\t4\nr3\t5\t6', ['', 'a', 'b']],
  ['spaces', '"a b" "c"\n"1" "x y" 2\n"2" "z" 4', ['', 'a b', 'c']],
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
      { name: 'n', nested: false, texts: ['0', '1'] },
      { name: 'list', nested: true, texts: ['[1]', '[1]'] },
    ];
    expect(await sample(content, { rows: 2 })).toMatchObject({ rows: 2, whole: false, columns });
  }
});
