import { expect, it } from 'vitest';
import { leastSquares } from '../../../src/learn/linear/least-squares.ts';
import { logistic } from '../../../src/learn/linear/logistic.ts';
import { sgd } from '../../../src/learn/linear/sgd.ts';
import { linearParams } from '../../../src/spec/linear-params.ts';
import { fitAll, fitOne, mixedData, setOf } from './support.ts';

const grid = [0.01, 0.1].flatMap((regParam) =>
  [0, 0.5].flatMap((elasticNetParam) =>
    [30, 2, 5].flatMap((maxIter) => [1e-2, 1e-6].map((tol) => ({ regParam, elasticNetParam, maxIter, tol }))),
  ),
);

function mixedSet(classCount, seed) {
  const { columns, label } = mixedData(600, classCount, seed);
  return setOf(columns, label, { classCount });
}

it.each([
  ['logistic', logistic, 2, {}],
  ['softmax', logistic, 3, {}],
  ['least squares', leastSquares, 0, {}],
  ['SGD', sgd, 0, { step: 0.05 }],
  ['SGD in mini-batches', sgd, 0, { step: 0.05, miniBatchFraction: 0.5 }],
])('%s gives each candidate of a grid exactly its lone fit', (_, learner, classCount, fixed) => {
  const set = mixedSet(classCount);
  const candidates = grid.map((params) => ({ ...params, ...fixed }));
  const alone = candidates.map((params, candidate) => ({ ...fitOne(learner, set, params), candidate }));
  expect(fitAll(learner, set, candidates)).toEqual(alone);
});

it('keeps two sweeps apart when they take turns in the one kernel', () => {
  const sets = [mixedSet(2, 1), mixedSet(3, 2)];
  const candidates = grid.slice(0, 12).map((params) => linearParams.parse(params));
  const expected = sets.map((set) => [...logistic.fit(set, candidates)]);
  const running = sets.map((set) => logistic.fit(set, candidates));
  for (const turn of candidates.keys()) {
    expect(running.map((fits) => fits.next().value)).toEqual(expected.map((fits) => fits[turn]));
    fitOne(leastSquares, mixedSet(0));
  }
});
