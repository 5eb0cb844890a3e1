// Each pass over rows against a plain loop. grower.test.ts does the same for histograms and the search for a split.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { writeRecords } from '../../../src/learn/trees/columns.ts';
import { configure, lendKernels } from '../../../src/learn/trees/kernels.ts';
import { regressionLoss } from '../../../src/model/losses.ts';
import { Layout } from '../../../src/wasm/memory.ts';
import { sum, times } from './support.ts';

/** Runs `check` on lengths around the kernels' batch sizes, with a way to make arrays in their memory. */
function forSomeLengths(check) {
  const lengths = fc.oneof(fc.integer({ min: 0, max: 40 }), fc.integer({ min: 500, max: 1100 }));
  const property = fc.property(lengths, fc.nat(), (length, seed) => {
    const { run, memory } = lendKernels(1 << 21);
    const layout = new Layout();
    const place = (Type, count, make = () => 0) => {
      const array = new Type(memory.buffer, layout.reserve(count * Type.BYTES_PER_ELEMENT), count);
      array.set(times(count, make));
      return array;
    };
    const [gradients, labels] = [place(Float32Array, 2 * length), place(Float32Array, length)];
    configure(run, {
      gradients: at(gradients),
      labels: at(labels),
      spare: at(place(Uint32Array, length)),
      classCount: 0,
    });
    const random = seededRandom(seed);
    check({ run, place, gradients, labels, length, random, draw: (count) => Math.floor(random() * count) });
  });
  fc.assert(property, { numRuns: 25 });
}

const at = (array) => array?.byteOffset ?? 0;
const end = (array) => array.byteOffset + array.byteLength;

function expectNear(actual, expected) {
  const errors = expected.map((value, i) => Math.abs(actual[i] - value) / (1e-1 + Math.abs(value)));
  expect(Math.max(0, ...errors)).toBeLessThan(2e-4);
}

it('partitions rows in order, and leaves the rows beyond alone', () => {
  forSomeLengths(({ run, place, length, draw }) => {
    const stride = 1 + draw(3);
    const alike = [1, 50][draw(2)];
    const ofStretch = times(2000 * stride, () => draw(256));
    const bins = place(Uint8Array, 2000 * stride, (i) => ofStretch[Math.floor(i / alike)]);
    const [lefts, features] = [place(Uint8Array, 32, () => draw(256)), place(Uint32Array, 8)];
    writeRecords(features.buffer, at(features), [{ binCount: 256, column: at(bins), stride }]);
    configure(run, { split: at(lefts), features: at(features) });
    const gaps = [0, 0.03, 0.8][draw(3)];
    const rows = times(length, (i) => 5 + i + Math.floor(gaps * i));
    const list = place(Uint32Array, length + 4, (i) => rows[i] ?? 7);
    const isLeft = (row) => (lefts[bins[row * stride] >> 3] >> (bins[row * stride] & 7)) & 1;
    expect(run.partition(0, at(list), end(list) - 16)).toBe(rows.filter(isLeft).length);
    expect([...list]).toEqual([...rows.filter(isLeft), ...rows.filter((row) => !isLeft(row)), 7, 7, 7, 7]);
  });
});

it('splits rows as masks, and lists each side without touching the rows beyond', () => {
  forSomeLengths(({ run, place, length, draw }) => {
    const [isCategory, last, missingLeft] = [draw(2), [1, 2, 200, 255][draw(4)], draw(2)];
    const goesLeft = times(256, (bin) => (isCategory ? draw(2) : bin === 0 ? missingLeft : Number(bin <= last)));
    const bins = place(Uint8Array, 2000, () => [0, 1, 2, 255, draw(256)][draw(5)]);
    const split = place(Uint32Array, 20, (word) => (word === 8 ? last : 0));
    for (const [bin, side] of goesLeft.entries()) split[bin >> 5] |= side << (bin & 31);
    const features = place(Uint32Array, 8);
    writeRecords(features.buffer, at(features), [{ isCategory, column: at(bins), stride: 1 }]);
    configure(run, { split: at(split), features: at(features) });
    const gaps = [0, 0.01, 0.8][draw(3)];
    const rows = times(length, (i) => 5 + i + Math.floor(gaps * i));
    const list = place(Uint32Array, length + 8, (i) => rows[i] ?? 7);
    const [lefts, rights] = [0, 1].map(() => at(place(Uint32Array, 160)));
    const leftRows = run.splitMasks(0, lefts, run.maskRows(lefts, at(list), end(list) - 32), rights);
    run.listMasks(rights, split[19], at(list) + 4 * leftRows, end(list) - 32);
    run.listMasks(lefts, split[18], at(list), at(list) + 4 * leftRows);
    const sides = [1, 0].map((side) => rows.filter((row) => goesLeft[bins[row]] === side));
    expect(leftRows).toBe(sides[0].length);
    expect([...list]).toEqual([...sides.flat(), ...times(8, () => 7)]);
  });
});

const sigmoid = (score) => 1 / (1 + Math.exp(-score));

/** Each gives a row's Hessian, gradient and loss. */
const squared = (score, y) => [1, y - score, (y - score) ** 2];
const logistic = (score, y) => [
  sigmoid(score) * sigmoid(-score),
  y - sigmoid(score),
  -y * Math.log(sigmoid(score)) - (1 - y) * Math.log(sigmoid(-score)),
];
const pinball = (score, y) => {
  const { gradient, value } = regressionLoss({ loss: 'quantile', quantile: 0.9 });
  return [1, -gradient(y, score), value(y, score)];
};
const tweedie = (power) => (score, y) => {
  const { gradient, hessian, value } = regressionLoss({ loss: power > 1 ? 'tweedie' : 'poisson', tweediePower: power });
  const [mean, lossAtZero] = [Math.exp(score), power > 1 ? 1 / (2 - power) + y / (power - 1) : 1];
  return [hessian(mean, mean), -gradient(y, mean), (value(y, mean) - value(y, 1)) / 2 + lossAtZero];
};

it.each([
  ['squaredGradients', [], squared, 300],
  ['logisticGradients', [], logistic, 300],
  ['pinballGradients', [0.9], pinball, 0],
  ['tweedieGradients', [1], tweedie(1), 40],
  ['tweedieGradients', [1.25], tweedie(1.25), 40],
])('%s %j follows its formulas', (kernel, options, plain, wildSpread) => {
  forSomeLengths(({ run, place, gradients, labels, length, random, draw }) => {
    const scores = place(Float32Array, length, () => (random() - 0.5) * (draw(5) ? 10 : wildSpread));
    labels.set(times(length, () => draw(3) / 2));
    const weights = draw(2) ? place(Float32Array, length, random) : undefined;
    const start = draw(length);
    const loss = run[kernel](at(scores), at(weights), start, length, ...options);
    const expected = times(length, (i) => plain(scores[i], labels[i]).map((x) => x * (weights?.[i] ?? 1))).slice(start);
    const written = expected.flatMap((row) => row.slice(0, 2));
    expectNear(gradients.subarray(2 * start), written);
    expectNear([loss], [sum(expected.map((row) => row[2]))]);
  });
});

it('follows the formulas of the softmax', () => {
  forSomeLengths(({ run, place, gradients, labels, length, random, draw }) => {
    const scores = place(Float32Array, 3 * length, () => (random() - 0.5) * 20);
    labels.set(times(length, () => draw(3)));
    const [weights, normalizers] = [place(Float32Array, length, random), place(Float32Array, length)];
    const p = (i, k) => Math.exp(scores[k * length + i]) / sum(times(3, (j) => Math.exp(scores[j * length + i])));
    const loss = run.softmaxNormalizers(at(normalizers), at(scores), at(weights), 0, length, 3, 4 * length);
    expectNear([loss], [sum(times(length, (i) => -weights[i] * Math.log(p(i, labels[i]))))]);
    run.softmaxGradients(at(scores) + 4 * length, at(weights), length, at(normalizers), 1, 1.5);
    const own = (i) => [1.5 * p(i, 1) * (1 - p(i, 1)), Number(labels[i] === 1) - p(i, 1)].map((x) => x * weights[i]);
    expectNear(gradients, times(length, own).flat());
  });
});

it('lists, draws, weighs and sums rows, and adds to their scores', () => {
  forSomeLengths(({ run, place, gradients, labels, length, draw }) => {
    const odds = place(Uint8Array, 65536).fill(1, 20000).fill(3, 50000);
    const [list, scores, sums] = [place(Uint32Array, length), place(Float32Array, length), place(Float64Array, 10)];
    labels.set(times(length, () => draw(9)));
    const rows = times(length, (row) => row);
    run.listRows(at(list), length);
    expect([...list]).toEqual(rows);

    const seed = draw(2 ** 32);
    const count = run.drawRows(at(list), length, at(odds), seed);
    const drawn = [at(list), at(list) + 4 * count];
    run.weighRows(0, length, at(odds), seed);
    const weights = rows.map((row) => gradients[2 * row]);
    expect([...list]).toEqual([...rows.filter((row) => weights[row] > 0), ...rows.filter((row) => !weights[row])]);
    if (length >= 500) expect(Math.abs(count / length - 45536 / 65536)).toBeLessThan(0.08);

    configure(run, { sums: at(sums) });
    run.sumRows(...drawn);
    expect([sums[0], sums[1]]).toEqual([sum(weights), sum(rows.map((row) => weights[row] * labels[row]))]);
    configure(run, { classCount: 9 });
    run.weighRows(0, length, at(odds), seed);
    run.sumRows(...drawn);
    expect([...sums]).toEqual([sum(weights), ...times(9, (k) => sum(weights.filter((_, row) => labels[row] === k)))]);

    run.addToScores(at(scores), 0.5, ...drawn);
    expect([...scores]).toEqual(weights.map((weight) => (weight > 0 ? 0.5 : 0)));
  });
});
