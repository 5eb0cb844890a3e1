import { expect, test } from 'vitest';
import { asJudged, measureOne } from '../../src/metrics/metrics.ts';
import { ranked, scoreFold, summariseFolds } from '../../src/metrics/selection.ts';
import { bestThreshold } from '../../src/metrics/threshold.ts';
import { dice, floats, problem } from '../support/synthetic.ts';

const outcomesOf = (...label) => ({ label: Float64Array.from(label), classCount: 2 });
const standing = (metric, folds) =>
  summariseFolds(
    {},
    folds.map(([outcomes, output]) => scoreFold({ metric }, outcomes, Float64Array.from(output))),
  );

test('a fold in which a candidate calls no row positive counts against its precision', () => {
  const fold = outcomesOf(1, 1, 1, 0);
  const silent = [0.1, 0.1, 0.1, 0.1];
  const shy = standing('precision', [
    [fold, [0.9, 0.1, 0.1, 0.1]],
    [fold, silent],
    [fold, silent],
  ]);
  const steady = standing('precision', Array(3).fill([fold, [0.9, 0.9, 0.9, 0.6]]));
  expect(ranked([shy, steady], 'precision')).toEqual([steady, shy]);
});

test.each(['precision', 'f1', 'auc'])(
  'a fold without a positive row is left out for every candidate alike: %s',
  (metric) => {
    for (const output of [
      [0.1, 0.1],
      [0.9, 0.1],
    ])
      expect(standing(metric, [[outcomesOf(0, 0), output]]).folds).toEqual([null]);
  },
);

test('a candidate cannot shed a fold by diverging on it', () => {
  const amounts = { label: Float64Array.of(1, 2), classCount: 0 };
  for (const wild of [Number.NaN, 1e200]) {
    expect(
      standing('rmse', [
        [amounts, [1, 2]],
        [amounts, [wild, 2]],
      ]),
    ).toMatchObject({ mean: null, error: expect.any(String) });
  }
});

test.each(['f1', 'accuracy'])('no threshold gives a better %s than the one chosen, with ties and weights', (metric) => {
  for (let seed = 0; seed < 10; seed++) {
    const { outcomes, model } = problem({ rows: 200, classCount: 2, seed, offset: -2 });
    const weighted = { ...outcomes, weight: floats(200, () => dice(seed).pick([0.5, 1, 3])) };
    const output = model(1).map((probability) => Number(probability.toFixed(2)));
    const at = (threshold) => measureOne(metric, weighted, asJudged(metric, output, threshold));
    const best = Math.max(...[0, ...output].map(at));
    expect(at(bestThreshold(metric, weighted, output))).toBeCloseTo(best, 12);
  }
});
