import { describe, expect, it } from 'vitest';
import { leastSquares } from '../../../src/learn/linear/least-squares.ts';
import { coefficientsOf, predictLinear } from '../../../src/model/linear.ts';
import {
  expectClose,
  fitOne,
  javaRandom,
  MIXED_TERMS,
  mixedData,
  optimalityGap,
  PENALTIES,
  setOf,
  sum,
  TIGHT,
  times,
  weightsOf,
} from './support.ts';

describe(`matches glmnet on Spark's cases`, () => {
  const drawRow = ({ uniform }) => [
    0.9 + (uniform() - 0.5) * Math.sqrt(12 * 0.7),
    -1.3 + (uniform() - 0.5) * Math.sqrt(12 * 1.2),
  ];
  const labelled = ([a, b], { gaussian }) => ({ a, b, y: 6.3 + 4.7 * a + 7.2 * b + 0.1 * gaussian() });
  const fitRows = (rows, params) => {
    const [a, b, y] = ['a', 'b', 'y'].map((name) => rows.map((row) => row[name]));
    return weightsOf(fitOne(leastSquares, setOf({ a, b }, y), params).model);
  };

  it('weighted L2', () => {
    const set = setOf({ a: [0, 1, 2, 3], b: [5, 7, 11, 13] }, [17, 19, 23, 29], { weight: [1, 2, 3, 4] });
    expectClose(weightsOf(fitOne(leastSquares, set, { regParam: 0.1 }).model), [14.064629, 3.565802, 0.269593], 1e-5);
  });

  it('elastic net', () => {
    const random = javaRandom(42);
    const rows = times(10_000, () => drawRow(random)).map((row) => labelled(row, random));
    expectClose(fitRows(rows, { regParam: 1.6, elasticNetParam: 0.3 }), [5.696056, 3.670489, 6.001122], 1e-5);
  });

  it('L1', () => {
    const random = javaRandom(42);
    const rows = times(10_000, () => labelled(drawRow(random), random));
    expectClose(fitRows(rows, { regParam: 0.57, elasticNetParam: 1 }), [6.242284, 4.019605, 6.679538], 1e-5);
  });
});

it.each(PENALTIES)(`minimises MLlib's objective at %o, weighted or not`, (params) => {
  const data = mixedData(700, 0);
  for (const weight of [undefined, data.weight]) {
    const set = setOf(data.columns, data.label, { weight, terms: MIXED_TERMS });
    const { model } = fitOne(leastSquares, set, { ...params, ...TIGHT });
    expect(optimalityGap(model, { ...data, weight }, params)).toBeLessThan(params.elasticNetParam ? 1e-5 : 1e-10);
  }
});

it('shares a coefficient equally between duplicated columns', () => {
  const x = times(50, (i) => Math.sin(i));
  const { model } = fitOne(
    leastSquares,
    setOf(
      { x, again: x },
      x.map((value) => 1 + 4 * value),
    ),
  );
  expectClose(weightsOf(model), [1, 2, 2], 1e-4);
});

it('recovers an ill-conditioned polynomial', () => {
  const x = times(200, (i) => 10 + i / 50);
  const columns = { x, square: x.map((value) => value ** 2), cube: x.map((value) => value ** 3) };
  const { model } = fitOne(
    leastSquares,
    setOf(
      columns,
      x.map((value) => 5 - 3 * value + 2 * value ** 2 - value ** 3),
    ),
  );
  expectClose(weightsOf(model), [5, -3, 2, -1], 1e-3);
});

it('fits more columns than rows, and a constant label', () => {
  const columns = { a: [1, 2, 4], b: [3, 1, 2], c: [0, 5, 1], d: ['p', 'q', 'r'] };
  const set = setOf(columns, [7, 1, 3]);
  expectClose(predictLinear(fitOne(leastSquares, set).model, set.table), set.label, 1e-9);
  expect(weightsOf(fitOne(leastSquares, setOf(columns, [2.5, 2.5, 2.5])).model)).toEqual([2.5, 0, 0, 0, 0, 0, 0]);
});

it.each([40, 2000, 5000])('finds the mean of each of %i levels without a penalty', (levels) => {
  const { gaussian } = javaRandom(3);
  const label = times(3 * levels, () => gaussian());
  const set = setOf({ id: label.map((_, i) => `level ${i % levels}`) }, label);
  const { model, warnings } = fitOne(leastSquares, set);
  const means = label.map((_, i) => sum(times(3, (k) => label[(i % levels) + k * levels])) / 3);
  expectClose(predictLinear(model, set.table), means, 1e-5);
  expect(Object.keys(coefficientsOf(model)[0].coefficients)).toHaveLength(levels);
  expect(warnings).toEqual([]);
});

it('minimises the same objective when too wide for a Gram matrix', () => {
  const data = mixedData(1200, 0);
  data.columns.id = times(1200, (i) => `id${i % 1100}`);
  const params = { regParam: 0.1, elasticNetParam: 0.5 };
  const set = setOf(data.columns, data.label, { weight: data.weight });
  expect(optimalityGap(fitOne(leastSquares, set, { ...params, ...TIGHT }).model, data, params)).toBeLessThan(1e-5);
});
