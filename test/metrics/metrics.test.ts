import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { baselineOutput } from '../../src/metrics/baseline.ts';
import { defaultMetric, higherIsBetter, measure, measureOne } from '../../src/metrics/metrics.ts';

const f64 = (values) => Float64Array.from(values);
const sum = (items, part) => items.reduce((total, item) => total + part(item), 0);
const weightOf = (rows) => sum(rows, (row) => row.w);
const mean = (rows, part) => sum(rows, (row) => row.w * part(row)) / weightOf(rows);

/** One class against the rest, straight from the definitions. Rows are {hit, score, said, w}. */
function plainClassMetrics(all) {
  const rows = all.filter((row) => row.w > 0);
  const hits = rows.filter((row) => row.hit);
  const misses = rows.filter((row) => !row.hit);
  const points = [...new Set(rows.map((row) => row.score))]
    .sort((a, b) => b - a)
    .map((threshold) => ({
      recall: mean(hits, (row) => row.score >= threshold),
      precision: mean(
        rows.filter((row) => row.score >= threshold),
        (row) => row.hit,
      ),
    }));
  const steps = points.map((point, i) => [points[i - 1] ?? { ...point, recall: 0 }, point]);
  const said = rows.filter((row) => row.said);
  const area = (height) => (hits.length ? sum(steps, ([a, b]) => (b.recall - a.recall) * height(a, b)) : Number.NaN);
  return {
    auc: mean(hits, (a) => mean(misses, (b) => (a.score > b.score ? 1 : a.score === b.score ? 0.5 : 0))),
    averagePrecision: area((_, b) => b.precision),
    areaUnderPR: area((a, b) => (a.precision + b.precision) / 2),
    precision: mean(said, (row) => row.hit),
    recall: mean(hits, (row) => row.said),
    f1: (2 * weightOf(said.filter((row) => row.hit))) / (weightOf(said) + weightOf(hits)),
  };
}

function expectMetrics(rows, classCount, expected) {
  const outcomes = { label: f64(rows.map((row) => row.y)), weight: f64(rows.map((row) => row.w)), classCount };
  const output = f64(rows.flatMap((row) => row.p));
  const metrics = measure(outcomes, output);
  expect(Object.keys(metrics).sort()).toEqual(Object.keys(expected).sort());
  for (const [name, value] of Object.entries(expected)) {
    expect(metrics[name], name).toEqual(Number.isFinite(value) ? expect.closeTo(value, 9) : null);
    expect(measureOne(name, outcomes, output)).toBe(metrics[name]);
  }
}

const rowsOf = (y, p) =>
  fc.array(fc.record({ y, p, w: fc.constantFrom(0, 0.5, 1, 1, 3) }), { maxLength: 60, size: 'max' });
const surprise = (probability) => -Math.log(Math.max(probability, 1e-15));

describe('against plain definitions, with ties and weights', () => {
  test('two classes', () => {
    const probability = fc.oneof(fc.constantFrom(0, 0.25, 0.5, 1), fc.double({ min: 0, max: 1, noNaN: true }));
    fc.assert(
      fc.property(rowsOf(fc.nat(1), probability), (rows) =>
        expectMetrics(rows, 2, {
          ...plainClassMetrics(rows.map(({ y, p, w }) => ({ hit: y === 1, score: p, said: p > 0.5, w }))),
          accuracy: mean(rows, ({ y, p }) => Number(p > 0.5) === y),
          logLoss: mean(rows, ({ y, p }) => surprise(y ? p : 1 - p)),
        }),
      ),
    );
  });

  test('four classes, of which one never occurs', () => {
    const shares = fc
      .array(fc.integer({ min: 1, max: 4 }), { minLength: 4, maxLength: 4 })
      .map((votes) => votes.map((vote) => vote / sum(votes, Number)));
    const likeliest = (p) => p.indexOf(Math.max(...p));
    fc.assert(
      fc.property(rowsOf(fc.nat(2), shares), (rows) => {
        const perClass = [0, 1, 2]
          .filter((k) => rows.some(({ y, w }) => y === k && w > 0))
          .map((k) =>
            plainClassMetrics(rows.map(({ y, p, w }) => ({ hit: y === k, score: p[k], said: likeliest(p) === k, w }))),
          )
          .map((metrics) => ({ ...metrics, precision: metrics.precision || 0 }));
        const macro = Object.keys(plainClassMetrics([])).map((name) => [
          name,
          sum(perClass, (m) => m[name]) / perClass.length,
        ]);
        expectMetrics(rows, 4, {
          ...Object.fromEntries(macro),
          accuracy: mean(rows, ({ y, p }) => likeliest(p) === y),
          logLoss: mean(rows, ({ y, p }) => surprise(p[y])),
        });
      }),
    );
  });

  test('regression', () => {
    const value = fc.integer({ min: -20, max: 20 }).map((quarters) => quarters / 4);
    fc.assert(
      fc.property(rowsOf(value, value), (rows) => {
        const squared = mean(rows, ({ y, p }) => (y - p) ** 2);
        const centre = mean(rows, ({ y }) => y);
        expectMetrics(rows, 0, {
          rmse: Math.sqrt(squared),
          mae: mean(rows, ({ y, p }) => Math.abs(y - p)),
          r2: 1 - squared / mean(rows, ({ y }) => (y - centre) ** 2),
        });
      }),
    );
  });
});

test("gives MLlib's areaUnderPR and scikit-learn's average precision", () => {
  const metrics = measure(
    { label: f64([0, 1, 0, 0, 1, 1, 1]), classCount: 2 },
    f64([0.1, 0.1, 0.4, 0.6, 0.6, 0.6, 0.8]),
  );
  expect(metrics.areaUnderPR).toBeCloseTo(0.833929, 6);
  expect(metrics.averagePrecision).toBeCloseTo(0.767857, 6);
});

test('R² is not a squared correlation, and is undefined for a constant label', () => {
  expect(measureOne('r2', { label: f64([1, 2, 3]), classCount: 0 }, f64([11, 12, 13]))).toBe(-149);
  expect(measureOne('r2', { label: f64([0.1, 0.1, 0.1]), classCount: 0 }, f64([1, 2, 3]))).toBeNull();
});

test('a model that diverged has no metrics, and an output of the wrong length is a fault', () => {
  const outcomes = { label: f64([0, 1]), classCount: 2 };
  expect(new Set(Object.values(measure(outcomes, f64([Number.NaN, 0.9]))))).toEqual(new Set([null]));
  expect(() => measure(outcomes, f64([0.5]))).toThrow('does not fit 2 rows');
});

test('knows the default metrics and which way is better', () => {
  expect([0, 2, 5].map((classes) => defaultMetric(classes))).toEqual(['rmse', 'auc', 'logLoss']);
  expect(['auc', 'r2', 'f1', 'logLoss', 'rmse', 'mae'].filter(higherIsBetter)).toEqual(['auc', 'r2', 'f1']);
});

test('the baseline is the weighted mean or the class shares', () => {
  const training = { label: f64([0, 1, 1]), weight: f64([2, 3, 3]) };
  expect(baselineOutput({ ...training, classCount: 0 })).toEqual([0.75]);
  expect(baselineOutput({ ...training, classCount: 2 })).toEqual([0.75]);
  expect(baselineOutput({ ...training, classCount: 3 })).toEqual([0.25, 0.75, 0]);
});
