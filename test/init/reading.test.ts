import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { sourceOf } from '../../src/data/bytes.ts';
import { draftPipeline } from '../../src/init/draft.ts';
import { numberCell, textCell, workbookOf } from '../data/forms/workbook.ts';
import { refusal } from '../data/support.ts';
import { amount, csv, draftAndRead, oneOf } from './support.ts';

const label = { label: 'y' };
const day = (row) => `2024-03-${10 + (row % 19)}`;
const fileOf = (content) => sourceOf('table', Buffer.from(content));
const lines = (cells, count = 40) => Array.from({ length: count }, (_, row) => cells(row)).join('\n');

it.each([
  ['percentages', () => `${amount()}%`, { type: 'number', unit: 'percent' }],
  ['times of day', (row) => `${row % 24}:${10 + (row % 50)}`, { type: 'number', unit: 'seconds' }],
  ['durations', (row) => `${row % 3} days 0${row % 9}:10:00`, { type: 'number', unit: 'seconds' }],
  ['codes', oneOf('250.1', '250.10', 'V58'), { type: 'category', exact: true }],
  ['long codes', oneOf('1234567890123456700', '1234567890123456701'), 'category'],
  [
    'a limit of detection',
    (row) => (row % 10 ? amount() : '<0.1'),
    { type: 'number', missing: expect.arrayContaining(['<0.1', 'NA']) },
  ],
  ['counts with an open end', oneOf(0, 1, 2, 1, 0, '3+'), 'category'],
  ['SAS dates', (row) => `${10 + (row % 19)}JAN2023:01:05:00`, 'timestamp'],
  ['zero dates', (row) => (row % 2 ? day(row) : '0000-00-00'), 'timestamp'],
  ['dates as numbers', (row) => day(row).replaceAll('-', ''), 'timestamp'],
  ['Unix times', (row) => 1_700_000_000 + 9000 * row, { type: 'timestamp', format: 'unix' }],
  [
    'dates of birth',
    (row) => `13-JAN-${40 + (row % 59)}`,
    { type: 'timestamp', latestYear: new Date().getUTCFullYear() },
  ],
])('declares %s so that training loses nothing', async (_, date, declared) => {
  const { draft, rejects, warnings } = await draftAndRead(csv({ date, x: amount, y: amount }), label);
  expect([draft.columns.date, rejects, warnings]).toEqual([declared, [], []]);
});

it('lists the dates that stand for none as missing', async () => {
  const end = (row) => ['9999-12-31', '1900-01-01'][row % 9] ?? day(row);
  const { draft, warnings } = await draftAndRead(csv({ end, y: amount }), label);
  expect([draft.data.missing, warnings]).toEqual([['9999-12-31 00:00:00', '1900-01-01 00:00:00'], []]);
});

it('converts to one zone where a span would cross offsets', async () => {
  const columns = {
    start: (row) => `${day(row)}T10:00:00+01:00`,
    end: (row) => `${day(row)}T09:${10 + (row % 9)}:00Z`,
    y: amount,
  };
  const { table, warnings } = await draftAndRead(csv(columns), label);
  expect([table.columns.get('seconds_to_end').values[0], warnings]).toEqual([600, []]);
});

it('leaves out the index of an exported table, but not a measure of the same name', async () => {
  const shuffled = (row) => (row * 37) % 1009;
  const columns = {
    'Unnamed: 0': shuffled,
    __index_level_0__: oneOf('a', 'b'),
    level_0: shuffled,
    X: shuffled,
    y: amount,
  };
  expect((await draftAndRead(csv(columns), label)).features).toEqual(['X']);
});

describe('the types hold', () => {
  const row = (index) => `${day(index)},${amount()},${1 + (index % 4)},${index % 3 ? 'yes' : 'no'},${amount()}`;
  const types = { at: 'timestamp', area: 'number', rooms: 'number', garden: 'boolean', y: 'number' };

  it.each([
    ['a row of units', `,m2,-,,$\n${lines(row)}`, 1],
    ['a second header', `Tag,Fläche,Zimmer,Garten,Preis\n${lines(row)}`, 1],
    ['a note among the rows', `${lines(row, 20)}\nsee below,x,x,,\n${lines(row, 20)}`, 21],
    ['a last row of averages', `${lines(row)}\nAverage,500.1,2.5,,480.2`, 41],
    ['an infinite cell', `${lines(row, 20)}\n2024-03-10,inf,1,no,5\n${lines(row, 20)}`, 21],
    ['a lone percentage', `${lines(row, 20)}\n2024-03-10,12%,1,no,5\n${lines(row, 20)}`, 21],
    ['a remark in the label', `${lines(row, 20)}\n2024-03-10,5,1,no,about 950.72\n${lines(row, 20)}`, 21],
  ])('through %s, which alone is rejected', async (_, body, rejected) => {
    const { draft, target, rejects } = await draftAndRead(fileOf(`at,area,rooms,garden,y\n${body}`), label);
    expect([draft.columns, target.task, rejects.map(({ row }) => row)]).toEqual([types, 'regression', [rejected]]);
  });
});

describe('advice can be followed', () => {
  const body = (city) => lines((row) => `${row % 9 ? 'Oslo' : city},${row % 7 ? amount() : -999},${amount()}`);

  it('for a file with no header', async () => {
    const source = fileOf(body('Bern'));
    expect(await refusal(draftPipeline(source, label))).toMatch(/first line looks like a row.*3 columns with --header/);
    expect(await refusal(draftPipeline(source, { ...label, header: ['x', 'y'] }))).toMatch(
      /has 3 columns, but --header names 2/,
    );
    const { table, draft } = await draftAndRead(source, { ...label, header: ['city', 'x', 'y'], missing: ['-999'] });
    expect([table.length, table.columns.get('x').values[0], draft.data.missing]).toEqual([40, Number.NaN, ['-999']]);
  });

  it('for a code page', async () => {
    const source = fileOf(iconv.encode(`city,x,y\n${body('Łódź')}`, 'windows-1250'));
    const { table } = await draftAndRead(source, { ...label, encoding: 'windows-1250' });
    expect(table.columns.get('city').levels).toEqual(['Łódź', 'Oslo']);
  });

  it('for a table on a later sheet', async () => {
    const notes = [
      textCell('x') + textCell('y'),
      ...Array.from({ length: 20 }, () => numberCell(amount()) + numberCell(amount())),
    ];
    const { draft, table } = await draftAndRead(fileOf(workbookOf([textCell('About')], { notes })), label);
    expect([draft.data.sheet, table.length]).toEqual(['Notes', 20]);
  });
});

it('drafts a folder from all its files, with its partition columns', async () => {
  const sources = [
    csv({ x: amount, old: amount, y: oneOf('a') }, { name: 'd/city=Oslo/0.csv' }),
    csv({ y: oneOf('b'), X: amount }, { name: 'd/city=Bern/0.csv' }),
  ];
  const { draft, features } = await draftAndRead(sources, { ...label, entry: 'd/' });
  expect([draft.name, draft.data.train, features]).toEqual(['d', ['d/'], ['x', 'city']]);
  expect(draft.notes['columns.old']).toContain('"d/city=Bern/0.csv" does not have it');
});

it('keeps a column that counts the rows if there is no other', async () => {
  expect((await draftAndRead(csv({ id: (row) => row, dose: (row) => row, y: amount }), label)).features).toEqual([
    'dose',
  ]);
});

it('keeps a class that other columns use as a mark for no value', async () => {
  const columns = { x: (row) => (row % 5 ? amount() : 'unknown'), y: oneOf('a', 'b', 'unknown') };
  const { draft, rejects } = await draftAndRead(csv(columns), label);
  expect([draft.columns.x, rejects]).toEqual(['number', []]);
});

it.each([
  ['psql', (rows) => [' x | y', '---+---', ...rows.map((row) => ` ${row.join(' | ')}`), '(30 rows)']],
  [
    'mysql',
    (rows) => ['+---+---+', '| x | y |', '+---+---+', ...rows.map((row) => `| ${row.join(' | ')} |`), '+---+---+'],
  ],
  ['sqlcmd', (rows) => ['x,y', '-,-', ...rows.map((row) => row.join()), '', '(30 rows affected)']],
  ['R', (rows) => ['"x" "y"', ...rows.map((row, index) => `"${index + 1}" ${row.join(' ')}`)]],
])('finds the table in what %s prints', async (_, print) => {
  const rows = Array.from({ length: 30 }, () => [amount(), amount()]);
  const { draft, table } = await draftAndRead(fileOf(print(rows).join('\n')), label);
  expect([draft.columns, table.length]).toEqual([{ x: 'number', y: 'number' }, 30]);
});

it("takes a spreadsheet's serial numbers for dates by their name, and otherwise says that they may be", async () => {
  const serial = (row) => 45_000 + 7 * row;
  const { draft } = await draftAndRead(csv({ sold_on: serial, sold: serial, y: amount }), label);
  expect([draft.columns.sold_on, draft.columns.sold]).toEqual([{ type: 'timestamp', format: 'excel' }, 'number']);
  expect(draft.notes['columns.sold']).toContain('"excel"');
});
