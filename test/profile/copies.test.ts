import { expect, test } from 'vitest';
import { copiedShare } from '../../src/profile/copies.ts';
import { dice, repeat } from '../support/synthetic.ts';
import { tableOf } from '../support/tables.ts';

const { normal, uniform, pick } = dice(1);
const whole = (most) => Math.floor(most * uniform());

function shareIn(train, held) {
  const names = Object.keys(train[0]);
  const tableFrom = (rows) => tableOf(Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])])));
  return copiedShare({
    train: tableFrom(train),
    test: tableFrom(held),
    names,
    inputs: names.filter((name) => name !== 'y'),
  });
}

const measured = () => ({ a: normal(), b: normal(), y: whole(2) });
const ticked = () => ({ ...Object.fromEntries(repeat(30, (i) => [`q${i}`, whole(2)])), y: whole(2) });

test.each([measured, ticked])('finds test rows that were copied from training rows', (draw) => {
  const train = repeat(1000, draw);
  expect(shareIn(train, [...train.slice(0, 30), ...repeat(270, draw)])).toBe(0.1);
  expect(shareIn(train, train)).toBe(1);
  expect(shareIn(train, repeat(300, draw))).toBeUndefined();
});

test.each([
  ['a few small categories', () => ({ a: pick(['x', 'y', 'z']), b: whole(4), y: whole(2) })],
  ['more of them, so that only some rows repeat', () => ({ a: whole(20), b: whole(20), c: whole(20), y: whole(2) })],
  ['columns that follow from each other', (a = whole(30)) => ({ a, twice: 2 * a, y: a % 2 })],
  ['a fare that follows the distance', (miles = whole(500)) => ({ miles, fare: 3 * miles + whole(3), y: whole(3) })],
])('does not take chance for copying: %s', (_, draw) => {
  expect(
    shareIn(
      repeat(3000, () => draw()),
      repeat(1000, () => draw()),
    ),
  ).toBeUndefined();
});
