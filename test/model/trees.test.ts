import { expect, it } from 'vitest';
import { allRows, takeRows } from '../../src/core/table.ts';
import { outputWidth } from '../../src/model/output.ts';
import { predictTrees } from '../../src/model/trees.ts';
import { learners, mixedSet, setOf, times } from '../learn/trees/support.ts';
import { tableOf } from '../support/tables.ts';

// One row takes the plain walk and many take a kernel: masks for small trees, and a walk for large ones.
function expectSameAloneAndInBatches(model, table) {
  const width = outputWidth(model.classCount);
  const batch = predictTrees(JSON.parse(JSON.stringify(model)), table);
  const alone = times(table.length, (row) => [...predictTrees(model, takeRows(table, Uint32Array.of(row)))]);
  expect(batch).toHaveLength(table.length * width);
  expect([...batch]).toEqual(alone.flat());
  const backwards = allRows(table.length).reverse().subarray(3);
  expect([...predictTrees(model, table, backwards)]).toEqual([...backwards].flatMap((row) => alone[row]));
}

it.each(Object.keys(learners).flatMap((name) => [0, 2, 3].map((classCount) => [name, classCount])))(
  'gives a row the same bits alone, in a batch and after saving: %s, %i classes',
  (name, classCount) => {
    const { table } = mixedSet(601, classCount, 2);
    table.columns.get('colour').levels[0] = 'unseen';
    for (const maxDepth of [0, 4, 6, 10]) {
      expectSameAloneAndInBatches(
        learners[name].fit(mixedSet(name === 'exactForest' ? 100 : 600, classCount), { numTrees: 11, maxDepth }).model,
        table,
      );
    }
  },
);

it('agrees on the thresholds themselves, when there are more than a byte can count', () => {
  const x = times(400, (i) => i);
  const { model } = learners.exactForest.fit(setOf({ x }, x), { numTrees: 3, maxDepth: 12 });
  const thresholds = [...new Set(model.trees.flatMap(({ split }) => split))];
  expect(thresholds.length).toBeGreaterThan(256);
  expectSameAloneAndInBatches(model, tableOf({ x: [...thresholds, null, Number.MAX_VALUE, -Number.MAX_VALUE] }));
});

it('reads the saved format', () => {
  const tree = {
    feature: [0, -1, 1, -1, -1],
    split: [2.5, 0, 0, 0, 0],
    missingLeft: [1, 0, 0, 0, 0],
    next: [1, 0, 3, 1, 2],
    rows: [10, 4, 6, 1, 5],
    levelSets: [[1]],
    values: [1, 2, 4],
  };
  const features = [
    { name: 'x', kind: 'number' },
    { name: 'c', kind: 'category', levels: ['a', 'b'] },
  ];
  const model = { kind: 'trees', classCount: 0, ensemble: 'boosting', features, base: [10], trees: [tree, tree] };
  const table = tableOf({ c: ['a', 'a', 'b', 'a', 'new', null], x: [2.5, null, 3, 3, 3, 3] });
  expect([...predictTrees(model, table)]).toEqual([12, 12, 14, 18, 18, 18]);
  expect([...predictTrees({ ...model, ensemble: 'forest' }, table)]).toEqual([11, 11, 12, 14, 14, 14]);
  expect(predictTrees({ ...model, classCount: 2, base: [-2] }, table)[0]).toBe(0.5);
  expect(predictTrees(model, table, new Uint32Array(0))).toHaveLength(0);
});
