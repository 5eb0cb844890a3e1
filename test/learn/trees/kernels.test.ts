// Each kernel against a plain loop.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { seededRandom } from '../../../src/core/random.ts';
import { lendKernels } from '../../../src/learn/trees/kernels.ts';
import { Layout } from '../../../src/wasm/memory.ts';
import { sum, times } from './support.ts';

/** Runs `check` on lengths around the kernels' batch sizes, with a way to place arrays in their memory. */
function forSomeLengths(check) {
  const lengths = fc.oneof(fc.integer({ min: 0, max: 40 }), fc.integer({ min: 500, max: 1100 }));
  const property = fc.property(lengths, fc.nat(), (length, seed) => {
    const { run, memory } = lendKernels(1 << 21);
    const layout = new Layout();
    const place = (Type, values) => {
      const address = layout.reserve(values.length * Type.BYTES_PER_ELEMENT);
      const array = new Type(memory.buffer, address, values.length);
      array.set(values);
      return array;
    };
    const random = seededRandom(seed);
    check({ run, place, length, random, draw: (count) => Math.floor(random() * count) });
  });
  fc.assert(property, { numRuns: 25 });
}

const at = (array) => array.byteOffset;
const end = (array) => array.byteOffset + array.byteLength;
const zeros = (length) => new Uint8Array(length);

function expectNear(actual, expected) {
  const errors = expected.map((value, i) => Math.abs(actual[i] - value) / (1e-1 + Math.abs(value)));
  expect(Math.max(0, ...errors)).toBeLessThan(1e-4);
}

it('partitions rows in order, and leaves the rows beyond alone', () => {
  forSomeLengths(({ run, place, length, draw }) => {
    const stride = 1 + draw(3);
    const bins = place(
      Uint8Array,
      times(2000 * stride, () => draw(256)),
    );
    const lefts = place(
      Uint8Array,
      times(32, () => draw(256)),
    );
    const rows = times(length, () => draw(2000));
    const list = place(Uint32Array, [...rows, 7, 7, 7, 7]);
    const isLeft = (row) => (lefts[bins[row * stride] >> 3] >> (bins[row * stride] & 7)) & 1;
    const count = run.partition(at(bins), stride, at(lefts), at(list), end(list) - 16, at(place(Uint32Array, rows)));
    expect(count).toBe(rows.filter(isLeft).length);
    expect([...list]).toEqual([...rows.filter(isLeft), ...rows.filter((row) => !isLeft(row)), 7, 7, 7, 7]);
  });
});

it.each([2, 3, 5])('sums the chosen features into cells of %i numbers', (width) => {
  forSomeLengths(({ run, place, length, draw }) => {
    const [stride, mask, featureLength] = [17, draw(2 ** 15), 256 * width + 8];
    const bins = place(
      Uint8Array,
      times(300 * stride, () => draw(256)),
    );
    const pairs = place(
      Float32Array,
      times(600, (i) => (i % 2 ? draw(3) : draw(64) / 8)),
    );
    const list = place(
      Uint32Array,
      times(length, () => draw(300)),
    );
    const histogram = place(Float64Array, zeros(15 * featureLength));
    const rowBins = [at(bins), stride, mask, at(pairs), at(list), end(list)];
    if (width === 2) {
      run.tallyPairs(...rowBins);
      for (let f = 0; f < 15; f++) run.takeTally(at(histogram) + 8 * f * featureLength, f, 256 * 16);
    } else run.addWide(at(histogram), ...rowBins, width);

    const expected = new Float64Array(histogram.length);
    for (const row of list) {
      for (const f of times(15, (bit) => bit).filter((bit) => (mask >> bit) & 1)) {
        const cell = f * featureLength + width * bins[row * stride + f];
        const [weight, second] = pairs.subarray(2 * row);
        expected[cell] += weight;
        if (width > 3) expected[cell + 1 + second] += weight;
        else expected[cell + 1] += second;
        if (width > 2) expected[cell + width - 1]++;
      }
    }
    expect(histogram.findIndex((value, i) => value !== expected[i])).toBe(-1);
    run.subtract(at(histogram), at(place(Float64Array, expected)), histogram.byteLength);
    expect(histogram.every((value) => value === 0)).toBe(true);
  });
});

const sigmoid = (score) => 1 / (1 + Math.exp(-score));

it.each([
  ['squaredGradients', (score, y) => [1, y - score, (y - score) ** 2]],
  [
    'logisticGradients',
    (score, y) => [sigmoid(score) * sigmoid(-score), y - sigmoid(score), -Math.log(sigmoid(y ? score : -score))],
  ],
])('%s follows its formulas', (kernel, plain) => {
  forSomeLengths(({ run, place, length, random, draw }) => {
    const scores = place(
      Float32Array,
      times(length, () => (random() - 0.5) * (draw(5) ? 10 : 300)),
    );
    const labels = place(
      Float32Array,
      times(length, () => draw(2)),
    );
    const weights = draw(2) ? place(Float32Array, times(length, random)) : undefined;
    const pairs = place(Float32Array, zeros(2 * length));
    const start = draw(length);
    const loss = run[kernel](at(pairs), at(scores), at(labels), weights ? at(weights) : 0, start, length);
    const expected = times(length, (i) => plain(scores[i], labels[i]).map((x) => x * (weights?.[i] ?? 1))).slice(start);
    expectNear(
      pairs.subarray(2 * start),
      expected.flatMap((row) => row.slice(0, 2)),
    );
    expectNear([loss], [sum(expected.map((row) => row[2]))]);
  });
});

it('follows the formulas of the softmax', () => {
  forSomeLengths(({ run, place, length, random, draw }) => {
    const scores = place(
      Float32Array,
      times(3 * length, () => (random() - 0.5) * 20),
    );
    const labels = place(
      Float32Array,
      times(length, () => draw(3)),
    );
    const weights = place(Float32Array, times(length, random));
    const [normalizers, pairs] = [place(Float32Array, zeros(length)), place(Float32Array, zeros(2 * length))];
    const p = (i, k) => Math.exp(scores[k * length + i]) / sum(times(3, (j) => Math.exp(scores[j * length + i])));
    const loss = run.softmaxNormalizers(at(normalizers), at(scores), at(labels), at(weights), 0, length, 3, 4 * length);
    expectNear([loss], [sum(times(length, (i) => -weights[i] * Math.log(p(i, labels[i]))))]);
    run.softmaxGradients(at(pairs), at(scores) + 4 * length, at(labels), at(weights), length, at(normalizers), 1, 1.5);
    const pairOf = (i) => [1.5 * p(i, 1) * (1 - p(i, 1)), Number(labels[i] === 1) - p(i, 1)].map((x) => x * weights[i]);
    expectNear(pairs, times(length, pairOf).flat());
  });
});

it('lists, draws and weighs rows, and adds to their scores', () => {
  forSomeLengths(({ run, place, length, draw }) => {
    const odds = place(Uint8Array, zeros(65536).fill(1, 20000).fill(3, 50000));
    const [list, spare, scores] = [Uint32Array, Uint32Array, Float32Array].map((Type) => place(Type, zeros(length)));
    const [labels, pairs] = [
      place(
        Float32Array,
        times(length, () => draw(9)),
      ),
      place(Float32Array, zeros(2 * length)),
    ];
    const rows = times(length, (row) => row);
    run.listRows(at(list), length);
    expect([...list]).toEqual(rows);

    const seed = draw(2 ** 32);
    const count = run.drawRows(at(list), at(spare), length, at(odds), seed);
    run.weighRows(at(pairs), at(labels), 0, length, at(odds), seed, false);
    const isDrawn = (row) => pairs[2 * row] > 0;
    expect([...list]).toEqual([...rows.filter(isDrawn), ...rows.filter((row) => !isDrawn(row))]);
    expect(rows.map((row) => pairs[2 * row + 1])).toEqual(rows.map((row) => pairs[2 * row] * labels[row]));
    if (length >= 500) expect(Math.abs(count / length - 45536 / 65536)).toBeLessThan(0.08);

    run.addToScores(at(scores), 0.5, at(list), at(list) + 4 * count);
    expect([...scores]).toEqual(rows.map((row) => (isDrawn(row) ? 0.5 : 0)));
  });
});
