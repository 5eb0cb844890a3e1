import { expect, it } from 'vitest';
import { describeTree } from '../../src/model/tree-text.ts';
import { learners, oneTree, setOf } from '../learn/trees/support.ts';

const set = setOf(
  { paid: ['cash', 'cash', 'card', 'card', 'card'], fare: [0.1, 0.2, 0.1, 0.2, 0.2] },
  [0, 0, 7, 10, 10],
);

it('names features and levels, with the rows and mean of each branch', () => {
  const { model } = learners.forest.fit(set, oneTree);
  expect(describeTree(model, 5).split('\n')).toEqual([
    'all: 5 rows, mean 5.4',
    '├─ paid is "cash": 2 rows, mean 0',
    '└─ paid is not "cash" (or missing): 3 rows, mean 9',
    '   ├─ fare ≤ 0.15: 1 row, mean 7',
    '   └─ fare > 0.15 (or missing): 2 rows, mean 10',
  ]);
  expect(describeTree(model, 1).split('\n').slice(2)).toEqual(['└─ paid is not "cash" (or missing): 3 rows, mean 9 …']);
});

it('words splits on missing values, probabilities and boosting’s steps', () => {
  const gaps = setOf({ age: [1, 2, null, null] }, [0, 0, 1, 1], { classCount: 2 });
  expect(describeTree(learners.forest.fit(gaps, oneTree).model, 1)).toContain(
    'age is missing: 2 rows, probability 1.000',
  );
  expect(describeTree(learners.boosting.fit(gaps).model, 1)).toContain(
    'age is missing: 2 rows, adds 0.06667 to the log-odds',
  );
});
