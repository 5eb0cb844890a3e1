import { expect, test } from 'vitest';
import { read, refusal } from '../support.ts';

/** The values of one column, with the reason in place of a reject. */
async function column(type, cells, data = {}, other = '1') {
  const content = `x;other\n${cells.map((cell) => `${cell};${other}`).join('\n')}`;
  const { columns, rows, rejects } = await read(
    content,
    { columns: { x: type, other: 'number' }, data },
    { pieceBytes: 2000 },
  );
  const reasons = new Map(rejects.map(({ row, reason }) => [row, reason]));
  return cells.map((_, index) => reasons.get(index + 1) ?? columns.x[rows.indexOf(index + 1)]);
}

test('one telling cell decides a column, however far down', async () => {
  const early = Array(600).fill('01/02/2024');
  expect((await column('timestamp', [...early, '13/02/2024']))[0]).toBe('2024-02-01 00:00:00');
  expect((await column('timestamp', [...early, '02/13/2024']))[0]).toBe('2024-01-02 00:00:00');
  expect(await column('number', ['1.234', '0,5'])).toEqual([1234, 0.5]);
  expect(await column('number', ['1.234', '1,234', '0.5'])).toEqual([1.234, 1234, 0.5]);
});

test(`the file's other numbers decide a column that does not`, async () => {
  expect(await column('number', ['1.234'], {}, '0,5')).toEqual([1234]);
  expect(await column('category', ['2,50', '1,0'], {}, '0,5')).toEqual(['2.5', '1']);
  expect(await refusal(column('number', ['1.234']))).toMatch(/decimals or thousands/);
});

test('a cell against the convention is a reject, never a guess', async () => {
  expect(await column('number', ['1.5', '2.5', '3,5'])).toEqual([
    1.5,
    2.5,
    'x: "3,5" is not a number with a decimal point',
  ]);
});

test.each([
  ['number', 'decimal-comma', '1,234', 1.234],
  ['timestamp', 'month-first', '01/02/2024', '2024-01-02 00:00:00'],
  ['timestamp', '%d/%m/%Y %H:%M', '01/02/2024 10:00', '2024-02-01 10:00:00'],
  ['timestamp', 'MM/DD/YYYY', '13/02/2024', 'x: "13/02/2024" is not a date in the format month-first'],
  ['timestamp', 'yy-MM-dd', '24-01-02', '2024-01-02 00:00:00'],
  ['timestamp', '%d%m%Y', '01022024', '2024-02-01 00:00:00'],
  ['timestamp', 'day-first', '2024-01-02', '2024-01-02 00:00:00'],
  ['timestamp', 'excel', '45322,5', '2024-01-31 12:00:00'],
  ['timestamp', 'unix', '1706702400', '2024-01-31 12:00:00'],
  ['timestamp', 'unix-ms', '1706702400001', '2024-01-31 12:00:00.001'],
  [
    'timestamp',
    undefined,
    '45322',
    `x: "45322" is a number, not a date: set the column's format to excel, unix or unix-ms`,
  ],
])('a %s in the format %s: %s', async (type, format, cell, value) => {
  expect(await column({ type, format }, [cell])).toEqual([value]);
});

test('missing values', async () => {
  const cells = ['', ' ', 'NA', 'NULL', '#N/A', 'NaN', '?', '-999.0'];
  for (const type of ['number', 'category', 'timestamp', 'boolean']) {
    expect(await column(type, cells, { missing: ['?', '-999'] })).toEqual(cells.map(() => null));
  }
  expect(await column('category', ['None', '-'])).toEqual(['None', '-']);
  expect(await column({ type: 'category', missing: ['?'] }, ['NA', '?', ''])).toEqual(['NA', null, null]);
});

test('what is not a finite number is a reject', async () => {
  expect(await column('number', ['inf', '1e999', '5 kg', '１２'])).toEqual([
    'x: "inf" is not a finite number',
    'x: "1e999" is not a finite number',
    'x: "5 kg" is not a number',
    12,
  ]);
});

test('categories and booleans', async () => {
  const levels = await column('category', [
    '1',
    '1.0',
    '01234',
    '="01234"',
    '1234',
    ' a  B\u00a0',
    'e\u0301',
    '12E3',
    '__proto__',
  ]);
  expect(levels).toEqual(['1', '1', '01234', '01234', '1234', 'a B', 'é', '12E3', '__proto__']);
  expect(await column('boolean', ['TRUE', 'no', 'Y', '0.0', '2'])).toEqual([
    'true',
    'false',
    'true',
    'false',
    'x: "2" is not true or false',
  ]);
});
