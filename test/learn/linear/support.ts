import { expect } from 'vitest';
import { allRows } from '../../../src/core/table.ts';
import { sgd } from '../../../src/learn/linear/sgd.ts';
import { coefficientsOf } from '../../../src/model/linear.ts';
import { linearParams, sgdParams } from '../../../src/spec/linear-params.ts';
import { tableOf } from '../../support/tables.ts';

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const dot = (a, b) => sum(a.map((value, i) => value * b[i]));

/** The stream of java.util.Random, from which Spark's tests draw their data. */
export function javaRandom(seed) {
  let state = BigInt(seed) ^ 0x5deece66dn;
  let spare = null;
  const bits = (count) => {
    state = BigInt.asUintN(48, state * 0x5deece66dn + 11n);
    return Number(state >> BigInt(48 - count));
  };
  const uniform = () => (bits(26) * 2 ** 27 + bits(27)) / 2 ** 53;
  const gaussian = () => {
    const kept = spare;
    spare = null;
    if (kept !== null) return kept;
    const [x, y] = [2 * uniform() - 1, 2 * uniform() - 1];
    const square = x * x + y * y;
    if (square >= 1) return gaussian();
    const scale = Math.sqrt((-2 * Math.log(square)) / square);
    spare = y * scale;
    return x * scale;
  };
  return { uniform, gaussian, pick: (count) => Math.floor(uniform() * count) };
}

export function setOf(columns, label, { classCount = 0, weight, ...others } = {}) {
  const table = tableOf(columns);
  return {
    table,
    features: [...table.columns].map(([name, { kind }]) => ({ name, kind })),
    rows: allRows(table.length),
    label: Float64Array.from(label),
    weight: weight && Float64Array.from(weight),
    classCount,
    seed: 7,
    ...others,
  };
}

/** Synthetic rows with numbers, categories, gaps and a signal, for any number of classes. */
export function mixedData(count, classCount, seed = 1) {
  const { uniform, gaussian, pick } = javaRandom(seed);
  const columns = {
    x: times(count, () => 3 + 2 * gaussian()),
    z: times(count, (i) => (i % 11 === 3 ? null : uniform() / 2)),
    colour: times(count, (i) => (i % 13 === 5 ? null : ['red', 'green', 'blue'][pick(3)])),
    size: times(count, () => ['small', 'large'][pick(2)]),
  };
  const score = (i) => 0.6 * (columns.x[i] - 3) - 2 * (columns.z[i] ?? 0) + (columns.colour[i] === 'red') + gaussian();
  const classOf = (value) => Math.max(0, Math.min(classCount - 1, Math.floor(value + classCount / 2)));
  const label = times(count, (i) => (classCount === 0 ? 10 + 3 * score(i) : classOf(score(i))));
  return { columns, label, weight: times(count, () => 0.2 + 3 * uniform()) };
}

export const MIXED_TERMS = [['x'], ['z'], ['colour'], ['x', 'z'], ['size', 'x'], ['colour', 'size']];

export function fitAll(learner, set, candidates) {
  const schema = learner === sgd ? sgdParams : linearParams;
  const parsed = candidates.map((params) => schema.parse(params));
  return [...learner.fit(set, parsed)].sort((a, b) => a.candidate - b.candidate);
}

export function fitOne(learner, set, params = {}) {
  const [fit] = fitAll(learner, set, [params]);
  expect(fit.error).toBeUndefined();
  return fit;
}

/** The intercept, then the coefficients. */
export function weightsOf(model) {
  const [{ intercept, coefficients }] = coefficientsOf(model);
  return [intercept, ...Object.values(coefficients)];
}

export function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  const gaps = Array.from(actual, (value, i) => Math.abs(value - expected[i]));
  expect(gaps.reduce((most, gap) => Math.max(most, gap), 0)).toBeLessThanOrEqual(tolerance);
}

export function moments(values, weight, { sample }) {
  const total = sum(weight);
  const mean = dot(values, weight) / total;
  const squares = sum(values.map((value, i) => weight[i] * (value - mean) ** 2));
  return { mean, deviation: Math.sqrt(squares / (sample ? total - dot(weight, weight) / total : total)) };
}

/** The design column that a coefficient's name describes, written out in full. */
export function plainColumn(name, columns, weight) {
  const factors = name.split(':').map((factor) => {
    const [feature, level] = factor.split('=');
    const values = columns[feature];
    if (level) return values.map((value) => Number((value ?? '(missing)') === level));
    const present = weight.map((w, i) => (values[i] === null ? 0 : w));
    const mean = dot(values, present) / sum(present);
    return values.map((value) => value ?? mean);
  });
  return factors.reduce((product, factor) => product.map((value, i) => value * factor[i]));
}

/** How far a model is from the optimality conditions of MLlib's objective, by its definition on a dense matrix. */
export function optimalityGap(model, { columns, label, weight = label.map(() => 1) }, given) {
  const { regParam, elasticNetParam, standardization, fitIntercept } = linearParams.parse(given);
  const outputs = coefficientsOf(model);
  const names = Object.keys(outputs[0].coefficients);
  const matrix = names.map((name) => plainColumn(name, columns, weight));
  const scores = outputs.map(({ intercept, coefficients }) =>
    label.map((_, i) => intercept + sum(names.map((name, j) => coefficients[name] * matrix[j][i]))),
  );
  const errorOf = (k, i) => {
    if (model.objective.classCount === 0) return scores[0][i] - label[i];
    if (model.objective.classCount === 2) return 1 / (1 + Math.exp(-scores[0][i])) - label[i];
    return Math.exp(scores[k][i]) / sum(scores.map((score) => Math.exp(score[i]))) - Number(label[i] === k);
  };
  const sample = model.objective.classCount > 0;
  const labelScale = sample ? 1 : moments(label, weight, { sample }).deviation;
  const total = sum(weight);
  const gaps = outputs.flatMap(({ intercept, coefficients }, k) => {
    const errors = weight.map((w, i) => (w * errorOf(k, i)) / total);
    const slopes = names.map((name, j) => {
      const beta = coefficients[name];
      const scale = standardization ? moments(matrix[j], weight, { sample }).deviation : 1;
      const l1 = regParam * elasticNetParam * scale;
      const smooth = dot(errors, matrix[j]) + (regParam * (1 - elasticNetParam) * scale ** 2 * beta) / labelScale;
      return beta === 0 ? Math.max(0, Math.abs(smooth) - l1) : smooth + l1 * Math.sign(beta);
    });
    return [fitIntercept ? sum(errors) : intercept, ...slopes];
  });
  return Math.max(...gaps.map(Math.abs));
}

export const PENALTIES = [
  {},
  { regParam: 0.05 },
  { regParam: 0.02, elasticNetParam: 1 },
  { regParam: 0.05, elasticNetParam: 0.4, standardization: false },
  { regParam: 0.05, standardization: false, fitIntercept: false },
  { regParam: 0.05, elasticNetParam: 0.4, fitIntercept: false },
];

export const TIGHT = { tol: 0, maxIter: 2000 };
