import fc from 'fast-check';
import { expect, test } from 'vitest';
import { profileData } from '../../src/profile/profile.ts';
import { afterStorage, dice, repeat } from '../support/synthetic.ts';
import { tableOf } from '../support/tables.ts';

const target = (name, label, classes) => ({
  name,
  classes,
  outcomes: { label: Float64Array.from(label), classCount: classes?.length ?? 0 },
});

function trips(rows) {
  const { uniform, pick } = dice(1);
  const fare = repeat(rows, () => 5 + 40 * uniform());
  const seats = repeat(rows, (row) => (row % 10 === 0 ? null : 1 + (row % 3)));
  const payment = repeat(rows, () => pick(['card', 'card', 'Card', 'cash']));
  const tip = fare.map((amount, row) => (payment[row] === 'cash' ? 0 : amount / 5));
  return profileData({
    table: tableOf({ fare, seats, payment, id: repeat(rows, (row) => `trip ${row}`), '$label:tip': tip }),
    features: ['seats', 'fare', 'payment', 'id'],
    targets: [target('tip', tip), target('tipped', tip.map(Math.sign), ['no', 'yes'])],
  });
}

const profile = trips(60_000);

test('counts every row of every column of the user', () => {
  const [fare, seats, payment, id] = profile.columns;
  expect(profile.columns).toHaveLength(4);
  expect(fare.numbers).toMatchObject({
    least: expect.closeTo(5, 1),
    mean: expect.closeTo(25, 0),
    greatest: expect.closeTo(45, 1),
  });
  expect(seats).toMatchObject({
    missing: 6000,
    numbers: { histogram: { start: 1, whole: true, counts: [18_000, 18_000, 18_000] } },
  });
  expect(seats.numbers.deviation).toBeCloseTo(Math.sqrt(2 / 3), 9);
  expect(payment.levels.top.map(({ level }) => level)).toEqual(['card', 'cash']);
  expect(id.levels).toMatchObject({ distinct: 60_000, other: 59_984 });
  expect(profile.examples[0]).toHaveLength(4);
});

test('a number is related by boxes to levels and small integers, and by points to numbers', () => {
  const relations = Object.fromEntries(profile.targets[0].relations.map((relation) => [relation.feature, relation]));
  expect(relations.seats.groups.map(({ value }) => value)).toEqual([1, 2, 3, '(missing)']);
  expect(relations.payment.groups[0].box).toEqual([1.4, 3, 5, 7, 8.6].map((value) => expect.closeTo(value, 0.6)));
  expect(relations.fare.points).toHaveLength(400);
  for (const { value, means } of relations.fare.groups) expect(means[0] / value).toBeCloseTo(0.15, 1);
  expect(relations.id.strength).toBeLessThan(0.01);
});

test('classes are related by their shares, the strongest feature first', () => {
  const { shownClasses, relations } = profile.targets[1];
  expect(shownClasses).toEqual(['yes']);
  expect(relations[0]).toMatchObject({ feature: 'payment', strength: 1, groups: [{ means: [1] }, { means: [0] }] });
});

test('does not grow with the rows', () => {
  expect(JSON.stringify(profile).length).toBeLessThan(1.1 * JSON.stringify(trips(3000)).length);
});

test('any numbers give plain JSON that accounts for each of them', () => {
  const value = fc.option(
    fc.oneof(fc.double({ min: -1e100, max: 1e100, noNaN: true }), fc.integer(), fc.constant(0.3)),
  );
  fc.assert(
    fc.property(fc.array(value, { maxLength: 40 }), (values) => {
      const label = values.map((x) => x ?? 0);
      const described = profileData({ table: tableOf({ x: values }), features: ['x'], targets: [target('y', label)] });
      expect(afterStorage(described)).toEqual(described);
      expect(described.columns[0].missing).toBe(values.filter((x) => x === null).length);
    }),
    { numRuns: 500 },
  );
});
