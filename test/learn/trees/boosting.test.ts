import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { heldParts } from '../../../src/learn/held-fold.ts';
import { setAside } from '../../../src/learn/trees/early-stopping.ts';
import { joinTrees } from '../../../src/model/tree-join.ts';
import { predictTrees, rawScores } from '../../../src/model/trees.ts';
import { tableOf } from '../../support/tables.ts';
import { learners, mean, mixedSet, rmse, setOf, sum, times } from './support.ts';

const { all, fit } = learners.boosting;

it('takes a penalised Newton step from the best constant', () => {
  const x = [0, 0, 0, 1];
  const params = { numTrees: 1, learningRate: 0.5, leafL2: 2 };
  const { model } = fit(setOf({ x }, [0, 0, 0, 8]), params);
  expect(model.base).toEqual([2]);
  expect(model.trees[0].values).toEqual([(0.5 * -6) / (3 + 2), (0.5 * 6) / (1 + 2)]);
  const logistic = fit(setOf({ x }, [0, 0, 0, 1], { classCount: 2 }), params).model;
  expect(logistic.base[0]).toBeCloseTo(Math.log(1 / 3), 12);
  expect(logistic.trees[0].values[1]).toBeCloseTo((0.5 * 0.75) / (0.25 * 0.75 + 2), 6);
});

it.each([0, 2, 4].flatMap((classCount) => [1, 0.5].map((rate) => [classCount, rate])))(
  'draws the curve that its saved trees give: %i classes, subsampling %d',
  (classCount, subsamplingRate) => {
    const set = { ...mixedSet(403, classCount), weight: Float64Array.from(times(403, (i) => 1 + (i % 3))) };
    const fits = all(
      set,
      [1, 5, 20].map((numTrees) => ({ numTrees, subsamplingRate })),
    );
    for (const { model, curve } of fits) {
      const output = predictTrees(model, set.table);
      const lossOf = (y, i) => {
        if (classCount === 0) return (output[i] - y) ** 2;
        return -Math.log(classCount > 2 ? output[classCount * i + y] : y ? output[i] : 1 - output[i]);
      };
      const loss = sum(set.label.map((y, i) => set.weight[i] * lossOf(y, i))) / sum(set.weight);
      expect(curve.train.at(-1)).toBeCloseTo(classCount === 0 ? Math.sqrt(loss) : loss, 5);
      expect(mean(model.trees.map(({ rows }) => rows[0] / 403))).toBeCloseTo(subsamplingRate, 1);
    }
  },
);

it('stops early, keeps its best round, and still serves smaller numTrees', () => {
  const random = seededRandom(1);
  const x = times(600, random);
  const set = setOf(
    { x },
    x.map((value) => value + random()),
  );
  const params = { earlyStoppingRounds: 5, validationFraction: 0.25 };
  const [short, long] = all(
    set,
    [3, 500].map((numTrees) => ({ ...params, numTrees })),
  );
  expect(short).toEqual(fit(set, { ...params, numTrees: 3 }));
  const { model, curve } = long;
  expect(model.trees.length).toBeLessThan(100);
  expect(curve.validation).toHaveLength(model.trees.length + 5);
  expect(model.trees[0].rows[0]).toBe(450);
  const best = curve.validation[model.trees.length - 1];
  expect(best).toBe(Math.min(...curve.validation));
  const squares = 450 * curve.train[model.trees.length - 1] ** 2 + 150 * best ** 2;
  expect(rmse(predictTrees(model, set.table), set.label)).toBeCloseTo(Math.sqrt(squares / 600), 5);
});

it('sets aside a share of each class, and none of a rare one', () => {
  const label = times(203, (i) => (i < 3 ? 2 : i % 2));
  const { rows, learnCount } = setAside(setOf({ x: label }, label, { classCount: 3 }), 0.2, 1);
  expect([...rows].sort((a, b) => a - b)).toEqual([...label.keys()]);
  expect(times(3, (k) => rows.subarray(learnCount).filter((row) => label[row] === k).length)).toEqual([20, 20, 0]);
});

it('says so when there are too few rows to stop early on', () => {
  const { model, warnings } = fit(mixedSet(30), { earlyStoppingRounds: 2, numTrees: 10 });
  expect(warnings).toEqual([expect.stringContaining('Early stopping was skipped')]);
  expect(model.trees).toHaveLength(10);
});

it('keeps to minInstancesPerNode and minChildWeight', () => {
  const smallest = (params) => Math.min(...fit(mixedSet(300), params).model.trees.flatMap(({ rows }) => rows));
  expect([{}, { minInstancesPerNode: 25 }, { minChildWeight: 25 }].map(smallest)).toEqual([1, 25, 25]);
});

it.each([2, 4])('stays finite without any penalty, on %i classes', (classCount) => {
  const fitted = fit(mixedSet(200, classCount), { numTrees: 200, learningRate: 1, leafL2: 0, minChildWeight: 0 });
  expect(fitted.curve.train.at(-1)).toBeLessThan(1e-3);
  expect(JSON.parse(JSON.stringify(fitted))).toEqual(fitted);
});

function noisyFold(classCount) {
  const set = mixedSet(900, classCount);
  return { ...set, rows: set.rows.filter((row) => row % 3 > 0), held: set.rows.filter((row) => row % 3 === 0) };
}

const patient = { numTrees: 2000, learningRate: 0.3, earlyStoppingRounds: 10 };

it.each([0, 3])('stops on the held fold, learns from all other rows, and tells the refit: %i classes', (classCount) => {
  const set = noisyFold(classCount);
  const { model, curve, learned, heldOutput } = fit(set, patient);
  const rounds = 1 + curve.validation.indexOf(Math.min(...curve.validation));
  expect(learned).toEqual({ rounds, rows: 600 });
  expect(curve.train).toHaveLength(rounds + 10);
  expect(model).toEqual(
    fit({ ...set, held: undefined }, { ...patient, numTrees: rounds, earlyStoppingRounds: 0 }).model,
  );
  expect(rmse(heldOutput, predictTrees(model, set.table, set.held))).toBeLessThan(0.05);

  const refit = fit({ ...mixedSet(900, classCount), learned: [learned, { rounds: rounds + 4, rows: 600 }] }, patient);
  expect(refit.curve).toEqual({ train: expect.objectContaining({ length: Math.ceil(1.5 * (rounds + 2)) }) });
  expect(refit.model.trees[0].rows[0]).toBe(900);
});

it('predicts each part of the held fold at the round that is best on the others', () => {
  const set = noisyFold(0);
  const { heldOutput, curve } = fit(set, patient);
  const models = all(
    { ...set, held: undefined },
    curve.train.map((_, i) => ({ learningRate: 0.3, numTrees: i + 1 })),
  );
  const outputs = models.map(({ model }) => predictTrees(model, set.table));
  for (const part of heldParts(set)) {
    const others = set.held.filter((row) => !part.includes(row));
    const losses = outputs.map((output) => sum(Array.from(others, (row) => (output[row] - set.label[row]) ** 2)));
    const best = outputs[losses.indexOf(Math.min(...losses))];
    for (const row of part) expect(heldOutput[set.held.indexOf(row)]).toBeCloseTo(best[row], 4);
  }
});

it('draws features for each tree', () => {
  const { trees } = fit(mixedSet(300), { numTrees: 30, featuresPerTree: 0.5 }).model;
  const used = trees.map(({ feature }) => [...new Set(feature)].filter((f) => f >= 0).sort());
  expect(Math.max(...used.map(({ length }) => length))).toBe(2);
  expect(new Set(used.map(String)).size).toBeGreaterThan(3);
});

it.each([0, 2, 3])('goes on from offsets as if it had never stopped: %i classes', (classCount) => {
  const set = mixedSet(500, classCount);
  const first = fit(set, { numTrees: 3, maxDepth: 2 }).model;
  const second = fit({ ...set, offset: rawScores(first, set.table) }, { numTrees: 3, maxDepth: 2 }).model;
  const whole = fit(set, { numTrees: 6, maxDepth: 2 }).model;
  expect(rmse(predictTrees(joinTrees([first, second]), set.table), predictTrees(whole, set.table))).toBeLessThan(1e-5);
});

it('sends levels of few rows one way together, with unseen ones', () => {
  const level = times(203, (i) => (i < 3 ? `rare${i}` : 'ab'[i % 2]));
  const set = setOf(
    { level },
    times(203, (i) => [9, -9, 3][i] ?? i % 2),
  );
  const probe = tableOf({ level: ['rare0', 'rare1', 'rare2', 'new'] });
  const distinctWith = (minLevelRows) => new Set(predictTrees(fit(set, { minLevelRows }).model, probe)).size;
  expect([distinctWith(0), distinctWith(5)]).toEqual([4, 1]);
});
