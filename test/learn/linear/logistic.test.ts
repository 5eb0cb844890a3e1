import { describe, expect, it } from 'vitest';
import { rowsWhere } from '../../../src/core/table.ts';
import { logistic } from '../../../src/learn/linear/logistic.ts';
import { coefficientsOf, predictLinear } from '../../../src/model/linear.ts';
import {
  dot,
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

it(`matches glmnet on Spark's L2 case`, () => {
  const { gaussian, uniform } = javaRandom(42);
  const means = [5.843, 3.057, 3.758, 1.199];
  const variances = [0.6856, 0.1899, 3.116, 0.581];
  const rows = times(10_000, () => means.map((mean, j) => mean + gaussian() * Math.sqrt(variances[j])));
  const scoreOf = (row) => 2.688191 + dot(row, [-0.57997, 0.912083, -0.371077, -0.819866]);
  const label = rows.map((row) => (uniform() < 1 / (1 + Math.exp(scoreOf(row))) ? 0 : 1));
  const columns = Object.fromEntries(means.map((_, j) => [`x${j}`, rows.map((row) => row[j])]));
  const { model, warnings } = fitOne(logistic, setOf(columns, label, { classCount: 2 }), { regParam: 1.37 });
  // glmnet takes population deviations where Spark takes sample ones.
  expectClose(weightsOf(model), [0.15021751, -0.07251837, 0.10724191, -0.04865309, -0.10062872], 4e-5);
  expect(warnings).toEqual([]);
});

describe.each([2, 4])('with %i classes', (classCount) => {
  const data = mixedData(700, classCount);

  it.each(PENALTIES)(`minimises MLlib's objective at %o, weighted or not`, (params) => {
    for (const weight of [undefined, data.weight]) {
      const set = setOf(data.columns, data.label, { classCount, weight, terms: MIXED_TERMS });
      const { model } = fitOne(logistic, set, { ...params, ...TIGHT });
      expect(optimalityGap(model, { ...data, weight }, params)).toBeLessThan(2e-6);
    }
  });

  it('starts from the shares of the classes, and warns when it stops short', () => {
    const set = setOf(data.columns, data.label, { classCount });
    const { model, warnings } = fitOne(logistic, set, { maxIter: 0 });
    const shares = times(classCount, (k) => data.label.filter((label) => label === k).length / 700);
    expectClose(predictLinear(model, set.table, Uint32Array.of(0)), classCount === 2 ? [shares[1]] : shares, 1e-12);
    expect(warnings).toEqual([expect.stringContaining('Did not converge in 0 iterations')]);
  });

  it('predicts the only class that its rows hold, with a warning', () => {
    const rows = rowsWhere(700, (row) => data.label[row] === 1);
    const set = setOf(data.columns, data.label, { classCount, rows });
    const { model, warnings } = fitOne(logistic, set);
    const output = predictLinear(model, set.table, Uint32Array.of(0));
    expect(output[classCount === 2 ? 0 : 1]).toBeGreaterThan(0.99);
    expect(warnings).toEqual([expect.stringContaining('one class only')]);
  });
});

it('centres the intercepts of a softmax', () => {
  const { columns, label } = mixedData(300, 3);
  const { model } = fitOne(logistic, setOf(columns, label, { classCount: 3 }), { regParam: 0.02, regType: 'l1' });
  expect(sum(coefficientsOf(model).map(({ intercept }) => intercept))).toBeCloseTo(0, 12);
});

it('gives a class without rows a small chance in every row, and leaves the others as they would be', () => {
  const { columns, label } = mixedData(400, 3);
  const params = { regParam: 0.02, regType: 'l1' };
  const set = setOf(columns, label, { classCount: 3 });
  const expected = predictLinear(fitOne(logistic, set, params).model, set.table);
  const skipping = { ...set, classCount: 4, label: set.label.map((k) => (k === 0 ? 0 : k + 1)) };
  const output = predictLinear(fitOne(logistic, skipping, params).model, set.table);
  const absent = output.filter((_, at) => at % 4 === 1);
  expect(Math.min(...absent)).toBeGreaterThan(0);
  expect(Math.max(...absent)).toBeLessThan(1 / 800);
  expectClose(
    output.filter((_, at) => at % 4 !== 1),
    expected,
    1 / 800,
  );
});

it.each([{}, TIGHT])('stays finite on separable classes at %o, and says so', (params) => {
  const set = setOf(
    { x: times(200, (i) => i) },
    times(200, (i) => Number(i >= 90)),
    { classCount: 2 },
  );
  const { model, warnings } = fitOne(logistic, set, params);
  expectClose(predictLinear(model, set.table), set.label, 0.01);
  expect(warnings).toEqual([expect.stringContaining('separate the classes')]);
});

it('converges unstandardised on columns of very different scales', () => {
  const { columns, label } = mixedData(500, 2);
  const scaled = { ...columns, x: columns.x.map((x) => x * 1e6), z: columns.z.map((z) => z / 1e6) };
  const params = { regParam: 0.1, standardization: false };
  expect(fitOne(logistic, setOf(scaled, label, { classCount: 2 }), params).warnings).toEqual([]);
});
