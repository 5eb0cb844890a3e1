import { expect, test } from 'vitest';
import { fileOf, read, refusal } from './support.ts';

const spec = { columns: { n: 'number', city: 'category', year: 'number' } };

test.each([
  ['out/year=2024/City=New%20York/part-0.csv', 'New York'],
  ['year=2024/city=__HIVE_DEFAULT_PARTITION__/part-0.csv', null],
  ['year=2024/city=100%/part-0.csv', '100%'],
])('%s gives its rows the values of its folders', async (name, city) => {
  expect((await read(fileOf('n\n1\n2\n', name), spec)).columns).toEqual({
    n: [1, 2],
    city: [city, city],
    year: [2024, 2024],
  });
});

test("a file's own column comes first, and its own name is no folder", async () => {
  expect((await read(fileOf('n,year\n1,1999\n', 'year=2024/city=a/x.csv'), spec)).columns.year).toEqual([1999]);
  expect(await refusal(read(fileOf('n,year\n1,1999\n', 'city=a.csv'), spec))).toContain('no column "city"');
});
