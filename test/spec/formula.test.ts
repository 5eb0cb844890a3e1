import { expect, it } from 'vitest';
import { InputError } from '../../src/core/errors.ts';
import { parseFormula } from '../../src/spec/formula.ts';

const parse = (formula, features = ['a', 'b', 'c']) => parseFormula(formula, features, ['tipped']);
const spell = ({ terms }) => terms.map((term) => term.join(':')).join(' ');

it.each([
  ['~ a + b + a:b', 'a b a:b'],
  ['Tipped ~ .', 'a b c'],
  ['~ . - b', 'a c'],
  ['~ a - a + a', 'a'],
  ['~ a:b + c + b:a + a:a', 'c a a:b'],
  ['~ a * b * c - a:b:c', 'a b c a:b a:c b:c'],
  ['~ a * b:c', 'a b:c a:b:c'],
  ['~ (a + b):c', 'a:c b:c'],
  ['~ .^2 - (c:a + b)', 'a c a:b b:c'],
  ['~ (a + b)^999999999', 'a b a:b'],
])('expands %s', (formula, terms) => {
  expect(spell(parse(formula))).toBe(terms);
});

it.each([
  ['~ a', true],
  ['~ 1 + a', true],
  ['~ a + 0', false],
  ['~ 0 + a', false],
  ['~ a - 1', false],
  ['~ -1 + a', false],
  ['~ a - 1 + 1', true],
])('reads the intercept of %s', (formula, intercept) => {
  expect(parse(formula)).toEqual({ terms: [['a']], intercept });
});

it('matches names loosely and in backquotes, and returns them as the features spell them', () => {
  const features = ['hours-per-week', 'a+b', '1', 'größe', 'Sepal.Length', 'it`s', 'constructor'];
  const formula = '~ Hours_Per_Week + `a+b` + `1` + GRÖßE + Sepal.Length + `it\\`s` + constructor';
  expect(parse(formula, features).terms.flat()).toEqual(features);
});

it.each([
  ['a + b', 'no "~"'],
  ['tiped ~ a', 'Did you mean "tipped"?'],
  ['~ fare_amont', 'Did you mean "fare_amount"?'],
  ['~ trip time', 'backquotes'],
  ['~ log(a)', '"derive"'],
  ['~', 'expected a feature, but found the end'],
  ['~ a +', 'expected a feature'],
  ['~ a a', 'but found "a"'],
  ['~ a / a', 'but found "/"'],
  ['~ (a', 'expected ")"'],
  ['~ `a', 'never closed'],
  ['~ a^0', 'whole number'],
  ['~ a - a', 'no feature'],
  [`~ ${'('.repeat(4000)}a`, 'nest deeper'],
])('refuses bad formula %#', (formula, message) => {
  const attempt = () => parse(formula, ['a', 'fare_amount', 'trip time']);
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(message);
});

it('refuses a formula that expands without bound', () => {
  expect(() =>
    parse(
      '~ .^30',
      Array.from({ length: 30 }, (_, i) => `x${i}`),
    ),
  ).toThrow('over 5,000 terms');
});
