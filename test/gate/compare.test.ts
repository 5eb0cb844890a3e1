import { describe, expect, test } from 'vitest';
import { compareModels } from '../../src/gate/compare.ts';
import { floats, problem, repeat } from '../support/synthetic.ts';

describe.each([
  ['auc', 2],
  ['logLoss', 2],
  ['rmse', 0],
])('by %s', (metric, classCount) => {
  test('a model as good as the champion is seldom called worse', () => {
    const verdicts = repeat(60, (seed) => {
      const { outcomes, model } = problem({ rows: 400, classCount, seed });
      return compareModels({ metric, outcomes, champion: model(1), challenger: model(1) }).worse;
    });
    expect(verdicts.filter((worse) => worse === false).length).toBeGreaterThanOrEqual(55);
  });

  test('a slightly worse model is caught on many rows; a better or the same one passes', () => {
    const { outcomes, model } = problem({ rows: 50_000, classCount, seed: 1 });
    const [good, poor] = [model(1), model(1.1)];
    expect(compareModels({ metric, outcomes, champion: good, challenger: poor }).worse).toBe(true);
    expect(compareModels({ metric, outcomes, champion: poor, challenger: good }).worse).toBe(false);
    expect(compareModels({ metric, outcomes, champion: good, challenger: good })).toMatchObject({
      allowed: 0,
      worse: false,
    });
  });
});

test("a tolerance is a share of the champion's figure", () => {
  const constant = (value) => floats(4, () => value);
  const input = {
    metric: 'mae',
    outcomes: { label: constant(0), classCount: 0 },
    champion: constant(2),
    challenger: constant(2.5),
  };
  expect(compareModels({ ...input, tolerance: 0.25 })).toEqual({
    metric: 'mae',
    champion: 2,
    challenger: 2.5,
    allowed: 0.5,
    worse: false,
  });
  expect(compareModels({ ...input, tolerance: 0.2 }).worse).toBe(true);
  expect(compareModels({ ...input, tolerance: 0 }).worse).toBe(true);
});

test.each([
  ['no rows', floats(0, () => 0)],
  ['one class', floats(50, () => 1)],
  ['too few rows to estimate noise', floats(6, (row) => row % 2)],
])('cannot compare on %s', (_, label) => {
  const output = label.map(() => 0.4);
  const comparison = compareModels({
    metric: 'auc',
    outcomes: { label, classCount: 2 },
    champion: output,
    challenger: output,
  });
  expect(comparison).toMatchObject({ allowed: null, worse: null });
});
