import { describe, expect, test } from 'vitest';
import { classification, planOf, refusal, regression } from './support.ts';

const columns = {
  fare: 'number',
  tip: 'number',
  miles: 'number',
  kind: 'category',
  paid: 'boolean',
  pickup: 'timestamp',
  dropoff: 'timestamp',
};

test('resolves names in any spelling and order, and types derived columns', async () => {
  const derive = {
    'Is Long': 'per_mile < 2',
    perMile: 'FARE / miles',
    day: 'pickup::DATE',
    size: `if(islong, 'L', 'S')`,
  };
  const plan = await planOf({ columns, derive, features: ['is_long', 'per-mile'], split: { key: 'KIND', by: 'Day' } });
  expect(plan.columns.slice(-4).map(({ kind }) => kind)).toEqual(['category', 'number', 'timestamp', 'category']);
  expect(plan).toMatchObject({
    features: [
      { name: 'Is Long', kind: 'category' },
      { name: 'perMile', kind: 'number' },
    ],
    splitKey: ['kind'],
    splitBy: 'day',
  });
});

test.each([
  ['(SELECT 1)', /subquery/],
  ['fare IN (SELECT 1)', /subquery/],
  ['sum(fare)', /cannot aggregate/],
  ['unnest([1, 2])', /cannot aggregate or unnest/],
  ['row_number() OVER ()', /window/],
  ['random()', /random\(\) does not depend on the row alone/],
  ['epoch(now())', /now\(\) does not/],
  ['year(current_date)', /current_date does not/],
  ['epoch(age(pickup))', /age\(\) does not/],
  [`current_setting('threads')`, /current_setting\(\) does not/],
  [`read_text('notes.txt')`, /read_text/],
  ['fare FROM other', /one expression/],
  ['fare; SELECT 1', /one expression/],
  ['fare, tip', /one expression/],
  ['fare AS x', /one expression/],
  ['fare) + (tip', /syntax error/],
  ['COLUMNS(*)', /COLUMNS/],
  ['#1', /by its position/],
  ['$1', /parameter/],
  ['faer + 1', /"faer" is not under "columns" or "derive". Did you mean "fare"/],
  ['huor(pickup)', /huor does not exist.*Did you mean/],
  ['hour(fare)', /hour\(DOUBLE\).*cast/],
  ['dropoff - pickup', /INTERVAL.*epoch/],
  ['[fare]', /gives DOUBLE\[\]/],
  ['x + 1', /depends on itself: x reads x/],
])('refuses the expression %s', async (sql, message) => {
  const text = await refusal(planOf({ columns, derive: { x: sql } }));
  expect(text).toMatch(/^derive\.x: /);
  expect(text).toMatch(message);
});

test.each([
  [{ filter: ['true', 'fare'] }, /^filter\[1\]: it gives a number/],
  [{ targets: regression('kind') }, /^targets.t.label: .*regression needs a number/],
  [{ targets: classification(`'kind'`) }, /^targets.t.label: it reads no column/],
  [{ targets: regression('tip', { weight: 'kind' }) }, /^targets.t.weight/],
  [{ derive: { FARE: '1' } }, /^derive.FARE: "FARE" is also a name of columns.fare/],
  [{ columns: { a: 'number', b: { type: 'number', aliases: ['a'] } } }, /^columns.b: /],
  [{ features: ['fare', 'Fare'] }, /^features: "fare" is listed twice/],
  [{ features: ['pickup'] }, /^features: "pickup" is a timestamp/],
  [{ features: ['constructor'] }, /^features: "constructor" is not under/],
  [{ split: { by: 'fare' } }, /^split.by: "fare" is not a timestamp/],
  [{ split: { key: 'knd' } }, /^split.key: .*Did you mean "kind"/],
  [{ derive: { d: 'fare' }, data: { join: { files: 'x', on: 'd' } } }, /^data.join.on: "d" is derived/],
  [{ columns: { tip: 'number' }, targets: regression('tip') }, /^features: no column is left/],
])('refuses %j', async (spec, message) => expect(await refusal(planOf({ columns, ...spec }))).toMatch(message));

test('refuses derived columns that double at each step', async () => {
  const derive = Object.fromEntries(
    Array.from({ length: 40 }, (_, i) => [`d${i}`, i < 39 ? `d${i + 1} + d${i + 1}` : 'fare']),
  );
  expect(await refusal(planOf({ columns, derive }))).toMatch(/nests too many derived columns/);
});

describe('leakage', () => {
  const derive = {
    rate: 'tip / fare',
    total: 'fare + tip',
    perMile: 'fare / miles',
    seconds: 'epoch(dropoff - pickup)',
    minutes: `date_diff('minute', pickup, dropoff)`,
    start: 'hour(pickup)',
    finish: 'hour(dropoff)',
    weekday: 'dayname(pickup)',
  };
  const planFor = (label, features) => planOf({ columns, derive, features, targets: classification(label) });

  test.each([
    ['tip > 0', ['tip', 'miles'], '"tip"'],
    ['tip > 0', ['rate'], '"rate"'],
    ['tip > 0', ['total', 'fare'], '"total"'],
    ['rate > 0.2', ['tip', 'fare', 'miles'], '"tip", "fare"'],
    ['tip / fare > 0.2', ['rate'], '"rate"'],
    ['seconds > 600', ['minutes'], '"minutes"'],
    ['hour(pickup) > 12', ['start', 'weekday'], '"start"'],
  ])('%s cannot have the features %j', async (label, features, culprits) => {
    expect(await refusal(planFor(label, features))).toContain(
      `features: the label of "t" can be computed from ${culprits}.`,
    );
  });

  test.each([
    ['tip / fare > 0.2', ['fare', 'perMile']],
    ['seconds > 600', ['start', 'finish']],
    ['start > 12', ['weekday']],
  ])('%s may have the features %j', async (label, features) => {
    expect((await planFor(label, features)).features.map(({ name }) => name)).toEqual(features);
  });

  test('default features leave out what gives the label away, and say so', async () => {
    const { features, warnings } = await planFor('tip > 0');
    const names = ['fare', 'miles', 'kind', 'paid', 'perMile', 'seconds', 'minutes', 'start', 'finish', 'weekday'];
    expect(features.map(({ name }) => name)).toEqual(names);
    expect(warnings).toEqual(['The features leave out "rate", "total", from which "t" can be computed.']);
  });

  test('default features keep the harmless derived columns of a label with several sources', async () => {
    const { features } = await planFor('rate > 0.2');
    expect(features.map(({ name }) => name)).toEqual(expect.arrayContaining(['miles', 'start']));
    expect(features.map(({ name }) => name)).not.toContain('total');
  });

  test('a weight or split key stays a default feature, with a warning', async () => {
    const { warnings } = await planOf({
      columns,
      split: { key: 'kind' },
      targets: regression('tip', { weight: 'miles' }),
    });
    expect(warnings).toEqual([expect.stringContaining('include "miles", "kind"')]);
  });
});
