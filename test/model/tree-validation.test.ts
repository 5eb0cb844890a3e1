import { expect, it } from 'vitest';
import { openModel } from '../../src/model/model.ts';
import { learners, mixedSet } from '../learn/trees/support.ts';

const modelOf = (name) => learners[name].fit(mixedSet(100, 3), { numTrees: 2 }).model;

it.each(Object.keys(learners))('opens what %s saves', (name) => {
  const model = modelOf(name);
  expect(openModel(JSON.parse(JSON.stringify(model)))).toEqual(model);
});

it.each([
  ['a loop', 'forest', ({ trees }) => trees[1].next.fill(0), /tree 2 is not whole/],
  ['a lost value', 'forest', ({ trees }) => trees[0].values.pop(), /tree 1 is not whole/],
  ['an unknown feature', 'forest', ({ features }) => features.splice(0), /tree 1 is not whole/],
  ['a lost tree', 'boosting', ({ trees }) => trees.pop(), /lacks some trees/],
  ['a base that is no number', 'boosting', ({ base }) => base.fill(null), /its base/],
  ['bytes cut short', 'extraTrees', ({ trees }) => trees.push(trees[0].slice(0, -8)), /tree 3 is not whole/],
])('refuses %s', (_fault, name, damage, message) => {
  const model = modelOf(name);
  damage(model);
  expect(() => openModel(model)).toThrow(message);
});
