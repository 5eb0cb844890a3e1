import { expect, it } from 'vitest';
import { labelShapeOf } from '../../src/init/loss.ts';
import { isClassCode, roleOf } from '../../src/init/roles.ts';
import { draws, times } from '../learn/support.ts';
import { categories, numbers } from '../support/tables.ts';

const { uniform, gaussian, pick } = draws(6);

function candidateOf(name, make, rows = 2000) {
  const values = times(rows, make);
  const isText = typeof values[0] === 'string';
  const column = (isText ? categories : numbers)(values);
  return {
    name,
    type: isText ? 'category' : 'number',
    column,
    texts: values.map(String),
    distinct: new Set(values).size,
  };
}

const codes = times(300, () => 100_000 + Math.floor(200_000 * uniform()));
const skewedPick = (items) => items[Math.floor(items.length * uniform() ** 4)];
const words = times(200, (i) => `word${i}`);
const titles = times(80, () => `${pick(words)} ${pick(words)} II`);
const han = () => String.fromCodePoint(0x4e00 + Math.floor(500 * uniform()));

it.each([
  ['review', () => times(12, () => pick(words)).join(' '), 'text'],
  ['評論', () => times(12, han).join(''), 'text'],
  ['title', () => pick(titles), 'text'],
  ['city', () => pick(['New York', 'San Jose', 'Los Angeles']), 'category'],
  ['resource', () => skewedPick(codes), 'category'],
  ['PULocationID', () => Math.floor(260 * uniform()), 'category'],
  ['Store', () => Math.floor(40 * uniform()), 'category'],
  ['items_per_store', () => Math.floor(40 * uniform()), 'number'],
  ['pay', () => 1000 * Math.round(skewedPick(codes) / 1000), 'number'],
  ['city_population', () => skewedPick(codes), 'number'],
  ['reading', () => Math.round(50_000 + 100 * gaussian()), 'number'],
  ['miles', () => skewedPick(codes) % 3000, 'number'],
  ['customer', () => `c${Math.floor(2000 * uniform())}`, 'category'],
  ['ticket', (i) => `t${i - Number(i % 50 === 1)}`, /^it looks like an identifier, with 1,960 different values/],
  ['order_id', (i) => 7 * i, /^it looks like an identifier/],
  ['n', (i) => i + 1, /^it numbers the rows/],
])('gives %s its role', (name, make, expected) => {
  const role = roleOf(candidateOf(name, make), { whole: true });
  expect(role.type ?? role).toMatch(expected);
});

it('knows class codes by their name', () => {
  const isCode = (name, values) => isClassCode(candidateOf(name, (i) => i % values));
  expect([isCode('RiskLevel', 3), isCode('cover_type', 7)]).toEqual([true, true]);
  expect([isCode('rooms', 3), isCode('noise_level', 15), isCode('type', 200)]).toEqual([false, false, false]);
});

it.each([
  ['counts', () => Math.floor(Math.exp(1 + gaussian())), { loss: 'poisson' }],
  ['claims', () => (uniform() < 0.9 ? 0 : Math.exp(6 + gaussian())), { loss: 'tweedie' }],
  ['prices', () => Math.round(Math.exp(12 + 0.5 * gaussian())), { isSkewed: true }],
  ['ratings', () => pick([1, 1, 1, 2, 2, 3, 5]), { isSkewed: true }],
  ['heights with a sentinel', (i) => (i === 3 ? 99_999 : 170 + 10 * gaussian()), {}],
  ['changes', () => Math.floor(Math.exp(gaussian())) - 1, {}],
])('chooses the loss for %s', (_, make, expected) => {
  const { loss, isSkewed } = labelShapeOf(Float64Array.from(times(1000, make)), true);
  expect({ loss, isSkewed }).toEqual({ isSkewed: false, ...expected });
});

it('only suggests Tweedie for a sample, whose table may hold a negative amount', () => {
  const claims = Float64Array.from(times(1000, () => (uniform() < 0.9 ? 0 : Math.exp(6 + gaussian()))));
  expect(labelShapeOf(claims, false)).toEqual({
    isSkewed: false,
    note: expect.stringContaining('try the loss "tweedie"'),
  });
});
