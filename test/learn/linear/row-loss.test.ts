import fc from 'fast-check';
import { expect, it } from 'vitest';
import { designOf } from '../../../src/learn/linear/design.ts';
import { gramLoss, gramOf } from '../../../src/learn/linear/gram.ts';
import { rowLoss } from '../../../src/learn/linear/row-loss.ts';
import { modelOf } from '../../../src/learn/linear/solution.ts';
import { coefficientsOf } from '../../../src/model/linear.ts';
import {
  dot,
  expectClose,
  javaRandom,
  MIXED_TERMS,
  mixedData,
  moments,
  plainColumn,
  setOf,
  sum,
  times,
} from './support.ts';

function rowTerms(scores, label, classCount) {
  if (classCount === 0) return { loss: (scores[0] - label) ** 2 / 2, residuals: [scores[0] - label] };
  const all = classCount === 2 ? [0, ...scores] : scores;
  const largest = Math.max(...all);
  const logTotal = largest + Math.log(sum(all.map((score) => Math.exp(score - largest))));
  const residuals = all.map((score, k) => Math.exp(score - logTotal) - Number(k === label));
  return { loss: logTotal - all[label], residuals: residuals.slice(-scores.length) };
}

/** The kernels' plain twin: the same loss and gradient on a dense, standardised matrix. */
function plainLoss({ columns, label, weight = label.map(() => 1) }, names, classCount, outputs) {
  const standardized = (values) => {
    const { mean, deviation } = moments(values, weight, { sample: false });
    return values.map((value) => (value - mean) / deviation);
  };
  const matrix = [...names.map((name) => standardized(plainColumn(name, columns, weight))), label.map(() => 1)];
  const rows = (classCount === 0 ? standardized(label) : label).map((y, i) => {
    const row = matrix.map((column) => column[i]);
    return rowTerms(
      outputs.map((output) => dot(output, row)),
      y,
      classCount,
    );
  });
  const meanOf = (values) => dot(values, weight) / sum(weight);
  const slopes = outputs.flatMap((_, k) =>
    matrix.map((column) => meanOf(rows.map(({ residuals }, i) => residuals[k] * column[i]))),
  );
  return [meanOf(rows.map(({ loss }) => loss)), ...slopes];
}

const cases = fc.record({
  count: fc.oneof(fc.integer({ min: 30, max: 1100 }), fc.constantFrom(495, 496, 497, 992)),
  weighted: fc.boolean(),
  terms: fc.shuffledSubarray([...MIXED_TERMS, ['id']], { minLength: 1 }),
  scale: fc.constantFrom(0.1, 1, 1000),
  seed: fc.nat(1000),
});

// The packed rows are floats; the Gram matrix and all the arithmetic are doubles.
it.each([
  ['squared loss', 0, (design) => rowLoss(design, { family: 'squares' }), 1e-6],
  ['binomial loss', 2, (design) => rowLoss(design, { family: 'binomial' }), 1e-6],
  ['softmax loss', 5, (design) => rowLoss(design, { family: 'softmax', classes: [0, 1, 2, 3, 4] }), 1e-6],
  ['Gram matrix', 0, (design) => gramLoss(gramOf(design)), 1e-12],
])('the %s equals its plain twin', (_, classCount, lossOf, tolerance) => {
  const property = fc.property(cases, ({ count, weighted, terms, scale, seed }) => {
    const data = mixedData(count, classCount, seed);
    data.columns.id = times(count, (i) => `id${i % 70}`);
    if (!weighted) data.weight = undefined;
    const design = designOf(setOf(data.columns, data.label, { classCount, weight: data.weight, terms }));
    const { gaussian } = javaRandom(seed);
    const outputs = times(classCount > 2 ? classCount : 1, () =>
      times(design.columns.length + 1, () => scale * gaussian()),
    );
    const solution = Float64Array.from(outputs.flat());
    const names = Object.keys(coefficientsOf(modelOf(design, solution, true))[0].coefficients);
    const gradient = new Float64Array(solution.length);
    const loss = lossOf(design)(solution, gradient);
    const expected = plainLoss(data, names, classCount, outputs);
    expectClose([loss, ...gradient], expected, tolerance * Math.max(1, ...expected));
  });
  fc.assert(property, { numRuns: 25 });
});

it.each([undefined, [1, 1]])('takes exponentials and logarithms to 13 digits, with weights %o', (weight) => {
  const rows = 496;
  const options = { classCount: 2, weight: weight && times(rows, () => 1) };
  const loss = rowLoss(
    designOf(
      setOf(
        { x: times(rows, () => 1) },
        times(rows, () => 0),
        options,
      ),
    ),
    { family: 'binomial' },
  );
  const gradient = new Float64Array(2);
  for (let score = -40; score < 40; score += 0.037) {
    expect(loss(Float64Array.of(0, score), gradient)).toBeCloseTo(Math.log1p(Math.exp(score)), 12);
    expect(gradient[1] * (1 + Math.exp(-score))).toBeCloseTo(1, 13);
  }
});
