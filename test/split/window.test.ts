import { expect, test } from 'vitest';
import { Calendar, endOfData, timeBefore } from '../../src/split/window.ts';
import { dice, repeat } from '../support/synthetic.ts';

const DAY = 864e5;
const at = (date) => Date.parse(`${date}Z`.replace(/^(.{10})Z/, '$1T00:00Z'));
const daily = (from, days, rows) => repeat(days * rows, (row) => at(from) + Math.floor(row / rows) * DAY);
const monthly = (months, rows) => repeat(months * rows, (row) => Date.UTC(2020, Math.floor(row / rows), 1));
const { uniform } = dice(1);

function endOf(times) {
  const calendar = new Calendar();
  for (const time of times) calendar.add(time);
  return endOfData(calendar.days());
}

test.each([
  ['a wild year', daily('2019-01-01', 31, 500), [at('2088-01-24'), at('2088-01-25'), at('2001-01-01')]],
  [
    'a few rows in the next days and months',
    daily('2019-01-01', 31, 500),
    ['02-01', '02-03', '03-19', '09-02'].map((day) => at(`2019-${day}`)),
  ],
  ['a sentinel in a tenth of the rows', daily('2019-01-01', 90, 20), repeat(200, () => at('9999-12-31'))],
  ['a sentinel after one day of data', daily('2019-01-01', 1, 500), repeat(100, () => at('2099-12-31'))],
  ['one row a day, and one a year on', daily('2019-01-01', 200, 1), [at('2020-07-01')]],
  ['monthly snapshots, and a mistyped year', monthly(24, 100), [at('2022-11-01')]],
  ['missing times', daily('2019-01-01', 10, 10), [Number.NaN]],
])('the end of the data is not moved by %s', (_, real, strays) => {
  expect(endOf([...strays, ...real])).toBe(real.at(-1));
});

test.each([
  ['rare events', repeat(150, () => at('2019-01-01') + 1000 * DAY * uniform())],
  ['a month after a pause of years', [...daily('2010-01-01', 300, 50), ...daily('2025-01-01', 30, 50)]],
  ['one full day after a pause', [...daily('2019-01-01', 300, 50), ...daily('2020-06-01', 1, 50)]],
  ['a volume that falls a hundredfold', [...daily('2019-01-01', 60, 500), ...daily('2019-03-02', 30, 5)]],
  ['yearly snapshots', repeat(300, (row) => Date.UTC(2020 + (row % 3), 0, 1))],
  ['a single row', [at('2019-01-01')]],
])('the latest time is real in %s', (_, times) => {
  expect(endOf(times)).toBe(Math.max(...times));
});

test.each([
  ['2024-03-15T10:30', '6 months', '2023-09-15T10:30'],
  ['2024-06-30', '3 months', '2024-03-31'],
  ['2024-03-30', '1 month', '2024-02-29'],
  ['2024-02-29', '1 year', '2023-02-28'],
  ['2024-01-10', '2 weeks', '2023-12-27'],
  ['2024-01-10', '36 hours', '2024-01-08T12:00'],
])('%s less %s is %s', (time, duration, expected) => {
  expect(timeBefore(at(time), duration)).toBe(at(expected));
});
