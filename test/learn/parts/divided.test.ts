import { describe, expect, test } from 'vitest';
import { allRows } from '../../../src/core/table.ts';
import { binSet, fitThresholds, setOfBinned } from '../../../src/learn/parts/binned.ts';
import { dividedLearners } from '../../../src/learn/parts/divided-learners.ts';
import { withStage } from '../../../src/learn/parts/stage.ts';
import { meanLoss } from '../../../src/metrics/row-losses.ts';
import { openModel, predict } from '../../../src/model/model.ts';
import { objectiveFor } from '../../../src/model/objective.ts';
import { afterStorage, dice, floats, repeat, sigmoid } from '../../support/synthetic.ts';
import { tableOf } from '../../support/tables.ts';
import { fit, setOf as plainSet } from '../support.ts';
import { dealt, PARTS } from './support.ts';

/** Synthetic, with missing values, weights, a column far from zero, and levels that only some parts have. */
function setOf({ rows = 4000, classCount = 0, seed = 1, levels = 12 }) {
  const { normal, uniform, pick } = dice(seed);
  const [x, far] = [floats(rows, normal), floats(rows, () => 1e6 + normal())];
  const town = repeat(rows, () => Math.floor(levels * uniform() ** 2));
  const signal = x.map((value, row) => Math.sin(2 * value) + value + (far[row] - 1e6) / 2 + Math.cos(town[row]));
  const classOf = (score) =>
    repeat(classCount - 1, (k) => Number(uniform() < sigmoid(score - k))).reduce((a, b) => a + b);
  const table = tableOf({
    x: Array.from(x, (value) => (uniform() < 0.1 ? null : value)),
    far: [...far],
    town: town.map((code, row) => (row < 3 ? `lone ${row}` : uniform() < 0.02 ? null : `town ${code}`)),
    side: repeat(rows, () => pick(['left', 'right'])),
  });
  return {
    table,
    features: [...table.columns].map(([name, { kind }]) => ({ name, kind })),
    rows: allRows(rows),
    label: signal.map((score) => (classCount ? classOf(score) : 20 + score + normal() / 2)),
    weight: floats(rows, () => pick([0.5, 1, 3])),
    classCount,
    seed: 1,
  };
}

const fitWhole = (algorithm, set, params) => fit(algorithm, set, params).model;

/** As a run does it, with everything that passes between steps turned to JSON and back. */
async function fitInParts(algorithm, whole, params) {
  const divided = dividedLearners[algorithm];
  const { parts, sampleModel, stage, bare, bareSet } = dealt(algorithm, whole, params);
  const thresholds = divided.readsBins && fitThresholds(bareSet(0), stage.params.maxBins);
  const sets = repeat(PARTS, bareSet).map((set) => (thresholds ? setOfBinned(binSet(set, thresholds)) : set));
  const problem = { params: stage.params, sizes: parts.map(({ rows }) => rows.length) };
  let [next, rounds] = [divided.start(problem, bare), 0];
  for (; 'state' in next; rounds++) {
    const { state, parts: asked } = afterStorage(next);
    const summaries = afterStorage(asked.map((part) => divided.visit(problem, state, sets[part], part)));
    next = await divided.merge(problem, state, summaries, async () => sets[0]);
  }
  return { ...next, rounds, sampleModel, model: next.model && openModel(afterStorage(withStage(stage, next.model))) };
}

function largestGap(a, b, { table }) {
  const other = predict(b, table);
  return predict(a, table).reduce((most, value, at) => Math.max(most, Math.abs(value - other[at])), 0);
}

const lossOf = (model, set) => meanLoss(set, predict(model, set.table));

describe('a linear model across parts is that of all rows', () => {
  test.each([
    ['linear', {}],
    ['linear', { regParam: 0.3 }],
    ['linear', { regParam: 0.05, elasticNetParam: 0.5, tol: 1e-14, maxIter: 1000 }],
    ['linear-sgd', { step: 0.1, maxIter: 50 }],
  ])('%s %j, in two rounds', async (algorithm, params) => {
    const set = setOf({});
    const { model, rounds } = await fitInParts(algorithm, set, params);
    expect(largestGap(model, fitWhole(algorithm, set, params), set)).toBeLessThan(1e-5);
    expect(rounds).toBe(2);
  });

  test('with interactions', async () => {
    const set = { ...setOf({}), terms: [['far'], ['town', 'side'], ['x', 'side']] };
    expect(largestGap((await fitInParts('linear', set, {})).model, fitWhole('linear', set, {}), set)).toBeLessThan(
      1e-6,
    );
  });

  test.each([
    [2, { regParam: 0.001 }],
    [2, { regParam: 0.01, elasticNetParam: 1 }],
    [3, { regParam: 0.001 }],
  ])('logistic of %i classes, %j, in few rounds', async (classCount, params) => {
    const set = setOf({ classCount });
    const { model, rounds, warnings } = await fitInParts('logistic', set, params);
    expect(largestGap(model, fitWhole('logistic', set, { ...params, tol: 1e-12, maxIter: 1000 }), set)).toBeLessThan(
      2e-3,
    );
    expect(rounds).toBeLessThanOrEqual(6);
    expect(warnings).toEqual([]);
  });

  test.each([
    ['logistic', 2],
    ['linear', 0],
  ])('%s, with too many levels for a matrix', async (algorithm, classCount) => {
    const [set, params] = [setOf({ rows: 20_000, classCount, levels: 1300 }), { regParam: 0.02 }];
    const { model, sampleModel } = await fitInParts(algorithm, set, params);
    const whole = lossOf(fitWhole(algorithm, set, params), set);
    expect(Math.abs(lossOf(model, set) - whole)).toBeLessThan(0.02 * (lossOf(sampleModel, set) - whole));
  });

  test('or it says why not', async () => {
    const { warnings } = await fitInParts('linear-sgd', setOf({}), { step: 0.1, miniBatchFraction: 0.5 });
    expect(warnings).toContainEqual(expect.stringContaining('mini-batch'));
  });
});

test.each([
  ['gbt', 0, { numTrees: 80, maxDepth: 4 }],
  ['gbt', 3, { numTrees: 60, maxDepth: 4 }],
  ['gbt', 0, { numTrees: 300, maxDepth: 4, earlyStoppingRounds: 10, logLabel: true, maxLevels: 5 }],
  ['random-forest', 0, { numTrees: 22, maxDepth: 9 }],
  ['extra-trees', 2, { numTrees: 40, minInstancesPerNode: 3 }],
])('%s across parts beats that of one part: %i classes, %j', async (algorithm, classCount, params) => {
  const [set, fresh] = [setOf({ classCount }), setOf({ classCount, seed: 2 })];
  const { model, sampleModel, partsLearned } = await fitInParts(algorithm, set, params);
  expect(lossOf(model, fresh)).toBeLessThan(lossOf(sampleModel, fresh));
  expect(partsLearned).toHaveLength(PARTS);
  if (model.trees) expect(model.trees).toHaveLength(sampleModel.trees.length);
});

test.each([0, 3])('boosting on rows that repeat is that of all rows: %i classes', async (classCount) => {
  const drawn = setOf({ rows: 8000, classCount });
  const set = { ...drawn, features: drawn.features.filter(({ kind }) => kind === 'category') };
  const params = { numTrees: 20, maxDepth: 2, leafL2: 50 };
  const { model, rounds } = await fitInParts('gbt', set, params);
  expect(lossOf(model, set)).toBeCloseTo(lossOf(fitWhole('gbt', set, params), set), 3);
  expect(rounds).toBe(2);
});

test.each(['gbt', 'random-forest', 'extra-trees', 'linear'])(
  '%s across parts keeps apart the spellings of an exact category',
  async (algorithm) => {
    const { uniform, pick } = dice(1);
    const code = repeat(2000, () => pick(['a', 'A', 'b', 'B']));
    const set = plainSet(
      { code, x: repeat(2000, uniform) },
      code.map((level) => 'aAbB'.indexOf(level)),
    );
    set.table.columns.get('code').exact = true;
    const { model } = await fitInParts(algorithm, set, {});
    expect(lossOf(model, set)).toBeLessThan(0.1);
  },
);

test.each([
  ['squared', {}],
  ['poisson', {}],
  ['log-loss', { minLevelRows: 10 }],
])('boosting on a pool learns a lone category of many levels: %s, %j', async (loss, params) => {
  const { uniform } = dice(1);
  const shop = repeat(12_000, () => Math.floor(100 * uniform() ** 3));
  const amounts = shop.map((code) => Math.floor(-3 * Math.exp(Math.cos(7 * code)) * Math.log(1 - uniform())));
  const classCount = loss === 'log-loss' ? 2 : 0;
  const label = classCount ? amounts.map((amount) => Number(amount > 1)) : amounts;
  const objective = objectiveFor(classCount, { loss });
  const set = plainSet({ shop: shop.map((code) => `shop ${code}`) }, label, { classCount, loss, objective });
  const { model, rounds } = await fitInParts('gbt', set, params);
  expect(rounds).toBe(2);
  expect(lossOf(model, set)).toBeLessThan(1.01 * lossOf(fitWhole('gbt', set, params), set));
});
