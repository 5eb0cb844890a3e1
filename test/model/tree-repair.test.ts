import { expect, it } from 'vitest';
import { openModel, predict } from '../../src/model/model.ts';
import { ANY_NUMBER, leafFor } from '../../src/model/tree-format.ts';
import { repairTree } from '../../src/model/tree-repair.ts';
import { tableOf } from '../support/tables.ts';

const features = ['x', 'z'].map((name) => ({ name, kind: 'number' }));
const faulty = {
  feature: [0, 1, -1, -1, -1],
  split: [ANY_NUMBER, ANY_NUMBER, 0, 0, 0],
  missingLeft: [1, 1, 0, 0, 0],
  next: [1, 3, 0, 1, 2],
  rows: [10, 3, 7, 1, 2],
  levelSets: [],
  values: [10, 20, 30],
};

it('gives back the trained tree, where one faulty split lies under another', () => {
  const tree = repairTree(faulty, features);
  const reach = (...row) => [
    tree.values[tree.next[leafFor(features, tree, row)]],
    tree.rows[leafFor(features, tree, row)],
  ];
  expect(reach(-Number.MAX_VALUE, Number.NaN)).toEqual([10, 7]);
  expect(reach(Number.NaN, Number.NaN)).toEqual([20, 1]);
  expect(reach(Number.NaN, 5)).toEqual([30, 2]);
});

it('leaves a sound tree as it is', () => {
  const sound = { ...faulty, missingLeft: [0, 0, 0, 0, 0] };
  expect(repairTree(sound, features)).toBe(sound);
});

it('repairs a model of format 1 as it is opened', () => {
  const model = openModel({ kind: 'trees', classCount: 0, ensemble: 'boosting', features, base: [0], trees: [faulty] });
  expect([...predict(model, tableOf({ x: [1, null, null], z: [1, null, 1] }))]).toEqual([10, 20, 30]);
});
