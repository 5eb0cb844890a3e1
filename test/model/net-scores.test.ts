// The WebAssembly scores of a saved net against plain ones.
import { expect, it } from 'vitest';
import { SparseBuilder } from '../../src/features/sparse.ts';
import { netScores } from '../../src/model/net-scores.ts';
import { layersOf } from '../../src/model/network.ts';
import { draws, times } from '../learn/support.ts';

const { uniform, gaussian } = draws(3);

function matrixOf(rows) {
  const builder = new SparseBuilder();
  for (const row of rows) {
    for (const [column, value] of row.entries()) if (value !== 0) builder.add(column, value);
    builder.endRow();
  }
  return builder.finish();
}

function plainScores(sizes, parameters, row) {
  return layersOf(sizes).layers.reduce((inputs, { width, weights, biases }, l) => {
    const active = l === 0 ? inputs : inputs.map((x) => x * 0.5 * (1 + x / Math.sqrt(1 + x * x)));
    return times(sizes[l + 1], (j) =>
      active.reduce((sum, x, i) => sum + x * parameters[weights + i * width + j], parameters[biases + j]),
    );
  }, row);
}

it.each([[[7, 64, 32, 11]], [[3, 32, 1]]])('gives the very doubles of a plain net of %j, in any batch', (sizes) => {
  const parameters = Float32Array.from({ length: layersOf(sizes).parameters }, () => gaussian() / 4);
  const rows = times(69, () => times(sizes[0], () => (uniform() < 0.5 ? 0 : Math.fround(gaussian()))));
  const expected = rows.flatMap((row) => plainScores(sizes, parameters, row));
  expect([...netScores(sizes, parameters, matrixOf(rows))]).toEqual(expected);
  expect(rows.flatMap((row) => [...netScores(sizes, parameters, matrixOf([row]))])).toEqual(expected);
});
