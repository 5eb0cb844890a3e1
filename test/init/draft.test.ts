import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/core/errors.ts';
import { sourceOf } from '../../src/data/bytes.ts';
import { draftPipeline } from '../../src/init/draft.ts';
import { describeWithSharedData, shared } from '../support/shared.ts';
import { amount, csv, draftAndRead, oneOf } from './support.ts';

it('declares what a model can learn from, and says why it leaves out the rest', async () => {
  const columns = {
    '': (row) => row,
    line: (row) => row + 1,
    OrderID: (row) => 7000 + 13 * row,
    email: (row) => `user${row}@example.com`,
    country: () => 'NO',
    blank: () => '',
    price: amount,
    shop_id: oneOf(3, 8, 5),
    zip: oneOf('01234', '90210'),
    gift: oneOf('yes', 'no'),
    urgent: oneOf('x', '', ''),
    y: amount,
  };
  const { draft, rejects } = await draftAndRead(csv(columns, { name: 'some/folder/MyOrders (März).csv' }), {
    label: 'Y',
  });
  expect(draft).toMatchObject({ name: 'my-orders-marz', data: { train: ['MyOrders (März).csv'] } });
  expect(draft.columns).toEqual({
    price: 'number',
    shop_id: 'category',
    zip: 'category',
    gift: 'boolean',
    urgent: 'category',
    y: 'number',
  });
  const reasons = {
    '#1': 'no name',
    line: 'numbers the rows',
    OrderID: 'identifier',
    email: 'identifier',
    country: 'one value',
    blank: 'empty',
  };
  for (const [name, reason] of Object.entries(reasons)) expect(draft.notes[`columns.${name}`]).toContain(reason);
  expect(rejects).toEqual([]);
});

it('reads numbers through marks for a missing value and rare slips', async () => {
  const columns = {
    age: (row) => (row % 5 ? amount() : '?'),
    size: (row) => (row === 7 ? '12..5' : amount()),
    y: amount,
  };
  const { draft, rejects } = await draftAndRead(csv(columns), { label: 'y' });
  expect(draft).toMatchObject({ data: { missing: ['?'] }, columns: { age: 'number', size: 'number' } });
  expect(draft.notes['columns.size']).toContain('1 sampled cell');
  expect(rejects).toMatchObject([{ row: 8, column: 'size' }]);
});

it('derives the parts of a timestamp that vary, and the time from a start to its end', async () => {
  const at = (minutes) => new Date(Date.UTC(2024, 2, 1) + minutes * 60_000).toISOString().slice(0, 19);
  const columns = {
    start: (row) => at(90 * row),
    end: (row) => at(90 * row + 5 + (row % 7)),
    start_hour: amount,
    y: amount,
  };
  const { features, table, rejects } = await draftAndRead(csv(columns), { label: 'y' });
  expect(features).toEqual([
    'start_hour',
    'start_hour_2',
    'start_weekday',
    'start_days',
    'end_hour',
    'end_weekday',
    'end_days',
    'seconds_to_end',
  ]);
  expect([...table.columns.get('seconds_to_end').values.subarray(0, 2)]).toEqual([300, 360]);
  expect(rejects).toEqual([]);
});

it('keeps the formats that the file shows', async () => {
  const columns = {
    day: (row) => `${1 + (row % 28)}/03/2024`,
    cost: () => String(amount()).replace('.', ','),
    y: amount,
  };
  const { draft, rejects } = await draftAndRead(csv(columns, { separator: ';' }), { label: 'y' });
  expect(draft.columns).toMatchObject({ day: { format: 'day-first' }, cost: { format: 'decimal-comma' } });
  expect(rejects).toEqual([]);
});

it.each([
  'select',
  'current_date',
  'net "total"',
  "it's (%)",
  '$ paid',
  '__proto__',
  'constructor',
  '2024',
  'a.b',
  '価格',
])('takes %s as the name of a label and of a timestamp', async (name) => {
  const asLabel = await draftAndRead(
    csv([
      ['x', amount],
      [name, amount],
    ]),
    { label: name },
  );
  expect([asLabel.features, asLabel.table.length]).toEqual([['x'], 200]);
  const asTime = await draftAndRead(
    csv([
      [name, (row) => `2024-03-1${row % 9}`],
      ['y', amount],
    ]),
    { label: 'y' },
  );
  expect([asTime.features.length, asTime.table.length]).toEqual([2, 200]);
});

it('leaves out only columns of the very same name', async () => {
  const names = ['twin', 'twin', 'a_b', 'A B', 'y'];
  const { features, rejects } = await draftAndRead(csv(names.map((name) => [name, amount])), { label: 'y' });
  expect([features, rejects]).toEqual([['a_b', 'A B'], []]);
});

it('warns when other columns add up to the label', async () => {
  const [fare, tip] = [0, 1].map(() => Array.from({ length: 200 }, amount));
  const columns = {
    fare: (row) => fare[row],
    total: (row) => fare[row] + tip[row],
    other: amount,
    tip: (row) => tip[row],
  };
  expect((await draftPipeline(csv(columns), { label: 'tip' })).notes.features).toContain('from "total", "fare", so');
  expect((await draftPipeline(csv(columns), { label: 'other' })).notes.features).not.toContain('computed');
});

describe('the target', () => {
  it.each([
    ['y', oneOf(0, 1), undefined, 'classification'],
    ['y', oneOf('a', 'b', 'c'), undefined, 'classification'],
    ['tip_class', oneOf(0, 1, 2), undefined, 'classification'],
    ['y', oneOf(3, 4, 5), undefined, 'regression'],
    ['y', oneOf(3, 4, 5), 'classification', 'classification'],
    ['y', oneOf('yes', 'no'), 'regression', 'regression'],
  ])('has a task that suits its values, case %#', async (label, cellAt, task, expected) => {
    const { target, rejects } = await draftAndRead(csv({ x: amount, [label]: cellAt }), { label, task });
    expect([target.task, rejects]).toEqual([expected, []]);
  });

  it('takes the rarer of two classes as positive', async () => {
    const { target } = await draftAndRead(csv({ x: amount, y: oneOf('fraud', 'sound', 'sound') }), { label: 'y' });
    expect(target.positive).toBe('fraud');
  });
});

it('concludes nothing from the first rows of a long, sorted file', async () => {
  const late = (row) => Number(row > 50_000);
  const source = csv({ x: late, y: late }, { rows: 50_100 });
  const { features, target, draft } = await draftAndRead(source, { label: 'y' });
  expect([features, target.task]).toEqual([['x'], 'classification']);
  expect(draft.notes.data).toContain('first 50,000 rows');
});

it.each([
  [csv({ x: amount, price: amount }), { label: 'prize' }, 'Did you mean "price"?'],
  [csv({ x: amount, y: amount }, { rows: 0 }), { label: 'y' }, 'has no rows'],
  [csv({ x: amount, y: () => '' }), { label: 'y' }, 'is empty'],
  [csv({ x: amount, y: () => 'a' }), { label: 'y' }, '"a" in every row'],
  [csv({ x: amount, y: oneOf('2024-01-01', '2024-01-02') }), { label: 'y' }, 'holds dates'],
  [csv({ x: amount, y: oneOf('a', 'b') }), { label: 'y', task: 'regression' }, 'regression needs numbers'],
  [csv({ x: amount, y: amount }), { label: 'y', task: 'classification' }, 'Use --task regression'],
  [csv({ id: (row) => row, y: amount }), { label: 'y' }, 'no column to learn from'],
  [csv({ x: amount, y: amount }), { label: 'y', name: 'Not Valid' }, 'lower-case letters'],
])('refuses bad input %#', async (source, options, message) => {
  const error = await draftPipeline(source, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
});

describeWithSharedData('drafts for real tables', () => {
  it.each([
    ['other/titanic.csv', 'Survived', 'classification', 891],
    ['other/winequality-white.csv', 'quality', 'regression', 4898],
    ['taxi-yellow/2016-01-open-datasets.csv', 'tip_amount', 'regression', 5000],
  ])('read every row of %s', async (path, label, task, rows) => {
    const { target, table } = await draftAndRead(sourceOf(path, readFileSync(shared(`data/${path}`))), { label });
    expect([target.task, table.length]).toEqual([task, rows]);
  });
});
