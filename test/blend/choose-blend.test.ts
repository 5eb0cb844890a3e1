import { expect, test } from 'vitest';
import { chooseBlend } from '../../src/blend/choose-blend.ts';
import { rowsOfFold, takeOutOfFold } from '../../src/blend/out-of-fold.ts';
import { fitWeights } from '../../src/blend/weights.ts';
import { meanLoss } from '../../src/metrics/row-losses.ts';
import { ranked, scoreFold, summariseFolds } from '../../src/metrics/selection.ts';
import { mixOutputs } from '../../src/model/blend.ts';
import { dice, floats, problem, repeat } from '../support/synthetic.ts';

function choose(outcomes, outputs, clusters) {
  const criterion = { metric: outcomes.classCount ? 'auc' : 'rmse' };
  const outOfFold = { outcomes, outputs, clusters, folds: Int32Array.from(outcomes.label, (_, row) => row % 4) };
  const folds = repeat(4, (fold) => takeOutOfFold(outOfFold, rowsOfFold(outOfFold, fold)));
  const singles = outputs.map((_, member) => {
    const scores = folds.map((fold) => scoreFold(criterion, fold.outcomes, fold.outputs[member]));
    return { ...summariseFolds({}, scores), member, folds: scores };
  });
  const [leader] = ranked(singles, criterion.metric);
  const blend = chooseBlend({ ...criterion, outOfFold, leader });
  return { ...blend, leader, mean: summariseFolds({}, blend.folds).mean };
}

test.each([
  [2, {}],
  [0, {}],
  [0, { loss: 'quantile', quantile: 0.8 }],
  [0, { loss: 'poisson' }],
])('weights are as good as the best on a fine grid: %i classes, %j', (classCount, loss) => {
  const { outcomes, model } = problem({ rows: 500, classCount, seed: 1, offset: classCount ? 0 : 15 });
  const [stated, outputs] = [{ ...outcomes, ...loss }, [model(1), model(1.5), model(2)]];
  const lossAt = (weights) => meanLoss(stated, mixOutputs(weights, outputs));
  const grid = repeat(21, (a) => repeat(21 - a, (b) => [a / 20, b / 20, (20 - a - b) / 20])).flat();
  expect(lossAt(fitWeights(stated, outputs))).toBeLessThan(1.001 * Math.min(...grid.map(lossAt)));
});

test('a model with one wild prediction gets no weight, and spoils no other', () => {
  const { outcomes, model } = problem({ rows: 500, classCount: 0, seed: 2 });
  const wild = model(0.1).fill(1e12, 7, 8);
  expect(fitWeights(outcomes, [wild, model(1), model(1)])).toEqual([
    0,
    expect.closeTo(0.5, 0.7),
    expect.closeTo(0.5, 0.7),
  ]);
});

test.each([0, 2])('models with errors of their own blend into a better one: %i classes', (classCount) => {
  const { outcomes, model } = problem({ rows: 800, classCount, seed: 3 });
  expect(choose(outcomes, [model(1), model(1), model(1)]).wins).toBe(true);
});

test('a blend of one good model and noise seldom wins, and its figure is not flattered by its weights', () => {
  const trials = repeat(60, (seed) => {
    const { outcomes, model } = problem({ rows: 120, classCount: 0, seed });
    return choose(outcomes, [model(0), ...repeat(8, () => model(1))]);
  });
  expect(trials.filter(({ wins }) => wins).length).toBeLessThanOrEqual(6);
  expect(trials.reduce((total, { mean, leader }) => total + mean - leader.mean, 0)).toBeGreaterThan(0);
});

test('a gain that comes from one group is noise', () => {
  const { normal } = dice(4);
  const outcomes = { label: floats(2000, normal), classCount: 0 };
  const clusters = floats(2000, (row) => Math.floor(row / 200));
  const off = (shift) => floats(2000, (row) => (clusters[row] === 0 ? shift : 0.3 * Math.sign(shift)));
  const outputs = [off(3).map((x, row) => (clusters[row] === 0 ? x : 0)), off(-3.1)];
  expect([choose(outcomes, outputs).wins, choose(outcomes, outputs, clusters).wins]).toEqual([true, false]);
});

test('under the Tweedie loss, a poor model that predicts some zeros does not take all the weight', () => {
  const { uniform, normal } = dice(5);
  const means = floats(1000, () => Math.exp(normal()));
  const label = means.map((mean) => Math.floor(-mean * Math.log(1 - uniform())));
  const outcomes = { label, classCount: 0, loss: 'tweedie' };
  const fair = means.map((mean) => mean * Math.exp(normal() / 2));
  const poor = means.map((mean, row) => (row < 40 && label[row] === 0 ? 0 : mean * Math.exp(normal() - 1)));
  const blended = mixOutputs(fitWeights(outcomes, [fair, poor]), [fair, poor]);
  expect(meanLoss(outcomes, blended)).toBeLessThan(meanLoss(outcomes, fair));
});
