import { expect, it } from 'vitest';
import { seededRandom } from '../../src/core/random.ts';
import { outputWidth } from '../../src/model/output.ts';
import { childFor, LEAF, rowReader } from '../../src/model/tree-format.ts';
import { plainTree } from '../../src/model/tree-packing.ts';
import { explainTrees } from '../../src/model/tree-shap.ts';
import { predictTrees } from '../../src/model/trees.ts';
import { learners, mixedSet, setOf, sum, times } from '../learn/trees/support.ts';

/** One output's expected score when only the features whose bits are set in `known` are known. */
function worth(model, row, output, known) {
  const isForest = model.ensemble === 'forest';
  const expected = (tree, node) => {
    const next = tree.next[node];
    if (tree.feature[node] === LEAF) return tree.values[next + (isForest ? output : 0)];
    if ((known >> tree.feature[node]) & 1) return expected(tree, childFor(model.features, tree, node, row));
    return sum([next, next + 1].map((child) => tree.rows[child] * expected(tree, child))) / tree.rows[node];
  };
  const trees = model.trees.filter((_, t) => isForest || t % model.base.length === output);
  return model.base[output] + sum(trees.map((tree) => expected(tree, 0))) / (isForest ? trees.length : 1);
}

const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));

function shapleyValues(saved, row, output) {
  const model = { ...saved, trees: saved.trees.map((tree) => plainTree(tree, saved)) };
  const count = model.features.length;
  const worths = times(2 ** count, (known) => worth(model, row, output, known));
  const gainOf = (feature, known) => {
    if ((known >> feature) & 1) return 0;
    const size = sum(times(count, (bit) => (known >> bit) & 1));
    return (
      ((worths[known | (1 << feature)] - worths[known]) * factorial(size) * factorial(count - size - 1)) /
      factorial(count)
    );
  };
  return times(count, (feature) => sum(worths.map((_, known) => gainOf(feature, known))));
}

function expectShapley(model, table) {
  const rows = Uint32Array.of(9, 0, 4, 7, 12, 21);
  const { base, contributions, scale, features } = explainTrees(model, table, rows);
  const width = outputWidth(model.classCount);
  const predicted = predictTrees(model, table, rows);
  rows.forEach((row, i) => {
    const scores = times(width, (output) => {
      const own = contributions.subarray((i * width + output) * features.length).subarray(0, features.length);
      const values = shapleyValues(model, rowReader(model.features, table)(row), output);
      expect([...own]).toEqual(values.map((value) => expect.closeTo(value, 10)));
      return base[output] + sum(own);
    });
    const normalizer = sum(scores.map(Math.exp)) + (width === 1 ? 1 : 0);
    const outputs = scale === 'log-odds' ? scores.map((score) => Math.exp(score) / normalizer) : scores;
    expect([...predicted.subarray(i * width, (i + 1) * width)]).toEqual(
      outputs.map((each) => expect.closeTo(each, 10)),
    );
  });
}

it.each(Object.keys(learners).flatMap((name) => [0, 2, 3].map((classCount) => [name, classCount])))(
  'equals brute-force Shapley values, which add up to the output: %s, %i classes',
  (name, classCount) => {
    const set = mixedSet(150, classCount);
    for (const maxDepth of [0, 1, 3, 7])
      expectShapley(learners[name].fit(set, { numTrees: 3, maxDepth }).model, set.table);
  },
);

it('stays exact on deep paths through many features', () => {
  const random = seededRandom(1);
  const set = setOf(Object.fromEntries(times(9, (f) => [`x${f}`, times(400, random)])), times(400, random));
  expectShapley(learners.forest.fit(set, { numTrees: 1, maxDepth: 30, featureSubsetStrategy: 1 }).model, set.table);
});
