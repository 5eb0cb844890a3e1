// The WebAssembly net against a plain one.
import { expect, it } from 'vitest';
import { allRows } from '../../../src/core/table.ts';
import { SparseBuilder } from '../../../src/features/sparse.ts';
import { Trainer } from '../../../src/learn/net/trainer.ts';
import { scoreLossOf } from '../../../src/learn/score-loss.ts';
import { draws, mean, setOf, sum, times } from '../support.ts';

const { uniform, gaussian } = draws(2);
const sizes = [7, 64, 32, 32, 3];
const rows = times(13, () => times(7, () => (uniform() < 0.4 ? 0 : Math.fround(gaussian()))));
const labels = Float64Array.from(rows, (_, i) => i % 3);
const weights = Float64Array.from(rows, uniform);
const loss = scoreLossOf(setOf({ x: [...labels] }, labels, { classCount: 3 }));

function trainerOf() {
  const builder = new SparseBuilder();
  for (const row of rows) {
    for (const [column, value] of row.entries()) if (value !== 0) builder.add(column, value);
    builder.endRow();
  }
  const trainer = new Trainer(sizes, { matrix: builder.finish(), labels, weights }, loss, 5);
  const { network } = trainer;
  const copy = (which) => network.floats(network.weights + 4 * which * network.parameters, network.parameters);
  return { trainer, network, copy };
}

function plainScores(layers, parameters, row) {
  return layers.reduce((inputs, { width, weights: first, biases }, l) => {
    const active = l === 0 ? inputs : inputs.map((x) => (x * (1 + x / Math.hypot(1, x))) / 2);
    return times(
      sizes[l + 1],
      (j) => parameters[biases + j] + sum(active.map((x, i) => x * parameters[first + i * width + j])),
    );
  }, row);
}

it('scores rows as the plain net does', () => {
  const { trainer, network, copy } = trainerOf();
  const expected = rows.flatMap((row) => plainScores(network.layers, copy(0), row));
  for (const [at, score] of trainer.scoresOf(allRows(13)).entries()) expect(score).toBeCloseTo(expected[at], 5);
});

it('finds the gradient that differences of the plain net give', () => {
  const { trainer, network, copy } = trainerOf();
  const parameters = Float64Array.from(copy(0));
  const lossAt = (own) =>
    sum(
      rows.map((row, i) =>
        loss.ofRow(Float64Array.from(plainScores(network.layers, own, row)), 0, labels[i], weights[i]),
      ),
    );
  expect(trainer.backpropagate(allRows(13), 0)).toBeCloseTo(lossAt(parameters), 4);
  for (const { weights: first, biases, width } of network.layers) {
    for (const at of [first, first + 5 * width + 2, biases - width + 1, biases + 1]) {
      const slope =
        (lossAt(parameters.with(at, parameters[at] + 1e-5)) - lossAt(parameters.with(at, parameters[at] - 1e-5))) /
        2e-5;
      expect(copy(1)[at]).toBeCloseTo(slope, 4);
    }
  }
});

it('takes the first step of AdamW, and keeps a running mean', () => {
  const { trainer, copy } = trainerOf();
  const before = copy(0).slice();
  trainer.backpropagate(allRows(13), 0);
  const gradient = copy(1).slice();
  copy(1).fill(0);
  trainer.step(allRows(13), { rate: 0.01, weightDecay: 2, dropout: 0, meanShare: 0.25 });
  const steep = [...before.keys()].filter((at) => Math.abs(gradient[at]) > 0.02);
  expect(steep.length).toBeGreaterThan(50);
  for (const at of steep) {
    expect(copy(0)[at]).toBeCloseTo(0.98 * before[at] - 0.01 * Math.sign(gradient[at]), 5);
    expect(trainer.meanWeights[at]).toBeCloseTo(0.75 * before[at] + 0.25 * copy(0)[at], 6);
  }
});

it('drops the share of units that it is asked to, and scales up the rest', () => {
  const { network } = trainerOf();
  const values = network.floats(network.values[0], 8192).fill(1000);
  network.run.activate(network.values[0], network.slopes[0], 8192, 0.25, 12345);
  expect(mean(values.map((value) => Number(value === 0)))).toBeCloseTo(0.25, 1);
  expect(mean(values) / 1000).toBeCloseTo(1, 1);
});
