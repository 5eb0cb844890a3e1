import { expect, it } from 'vitest';
import { joinTrees } from '../../src/model/tree-join.ts';
import { predictTrees } from '../../src/model/trees.ts';
import { learners, mixedSet, rmse } from '../learn/trees/support.ts';

it.each(['forest', 'extraTrees'])(
  'averages the trees of %s models that knew other levels, features and centres',
  (name) => {
    const [one, other] = [mixedSet(200, 0, 1), mixedSet(200, 0, 2)];
    other.table.columns.get('colour').levels[0] = 'violet';
    const sets = [
      one,
      { ...other, features: other.features.toReversed().slice(1), label: other.label.map((y) => y + 9) },
    ];
    const models = sets.map((set) => learners[name].fit(set, { numTrees: 4 }).model);
    for (const { table } of sets) {
      const [first, second] = models.map((model) => predictTrees(model, table));
      const average = first.map((value, row) => (value + second[row]) / 2);
      expect(rmse(predictTrees(joinTrees(models), table), average)).toBeLessThan(1e-6);
    }
  },
);
