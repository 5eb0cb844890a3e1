// A saved net scores in doubles. The floats that it was trained in leave too few digits of a score near 0.
import type { SparseMatrix } from '../features/sparse.ts';
import { wasmBase64 } from '../kernels/net-scores.ts';
import { kernelLender, Layout } from '../wasm/memory.ts';
import { layersOf } from './network.ts';

type Address = number;
type Weights = [weights: Address, inputs: number, width: number];

/** kernels/net-scores.ts, which says what each does. */
interface ScoreKernels {
  sparseLayer(out: Address, rows: number, starts: Address, columns: Address, values: Address, ...layer: Weights): void;
  denseLayer(out: Address, rows: number, values: Address, ...layer: Weights): void;
}

const lendKernels = kernelLender<ScoreKernels>(wasmBase64);

/** Even, and few enough that their values stay in the cache. */
const BATCH = 32;

/** The last layer's values for every row of the matrix, row by row. */
export function netScores(sizes: number[], parameters: Float32Array, matrix: SparseMatrix): Float64Array {
  const { layers } = layersOf(sizes);
  const layout = new Layout();
  const weights = layout.reserve(8 * parameters.length);
  const values = layers.map(({ width }) => layout.reserve(8 * BATCH * width));
  const [starts, columns, entries] = [matrix.starts, matrix.columns, matrix.values].map(({ byteLength }) =>
    layout.reserve(byteLength),
  );
  const { run, memory } = lendKernels(layout.bytes);
  new Float64Array(memory.buffer, weights, parameters.length).set(parameters);
  new Uint32Array(memory.buffer, starts).set(matrix.starts);
  new Uint32Array(memory.buffer, columns).set(matrix.columns);
  new Float32Array(memory.buffer, entries).set(matrix.values);

  const [count, outputs, padded] = [matrix.starts.length - 1, sizes[layers.length], layers[layers.length - 1].width];
  const last = new Float64Array(memory.buffer, values[layers.length - 1], BATCH * padded);
  const scores = new Float64Array(count * outputs);
  for (let start = 0; start < count; start += BATCH) {
    const rows = Math.min(BATCH, count - start);
    for (const [l, { inputs, width, weights: own }] of layers.entries()) {
      const layer: Weights = [weights + 8 * own, inputs, width];
      if (l === 0) run.sparseLayer(values[0], rows, starts + 4 * start, columns, entries, ...layer);
      else run.denseLayer(values[l], rows + (rows % 2), values[l - 1], ...layer);
    }
    for (let i = 0; i < rows; i++) {
      for (let k = 0; k < outputs; k++) scores[(start + i) * outputs + k] = last[i * padded + k];
    }
  }
  return scores;
}
