// A net's layers, and the forward pass in 32-bit floats that training uses. A saved net scores by net-scores.ts.
import type { SparseMatrix } from '../features/sparse.ts';
import { wasmBase64 } from '../kernels/net.ts';
import { kernelLender, Layout } from '../wasm/memory.ts';

type Address = number;
type Rows = [list: Address, count: number, starts: Address, columns: Address, values: Address];
type Strided = [matrix: Address, rowBytes: number, entryBytes: number];
type Sizes = [rows: number, depth: number, width: number];

/** kernels/net.ts, which says what each does. */
export interface NetKernels {
  gatherRows(out: Address, ...rest: [...Rows, weights: Address, bias: Address, width: number]): void;
  scatterRows(slopes: Address, ...rest: [...Rows, gradient: Address, width: number]): void;
  multiply(out: Address, ...rest: [...Strided, right: Address, bias: Address, ...Sizes]): void;
  activate(values: Address, slopes: Address, count: number, dropout: number, seed: number): void;
  scaleAndSum(values: Address, factors: Address, sums: Address, rows: number, width: number): void;
  transpose(out: Address, matrix: Address, rows: number, width: number): void;
  adam(weights: Address, bytes: number, rate: number, keep: number, squareShare: number, meanShare: number): void;
}

const lendKernels = kernelLender<NetKernels>(wasmBase64);

/** A layer's weights lie input by input, and its biases follow them. Both places count floats from the first layer's. */
export interface Layer {
  inputs: number;
  width: number;
  weights: number;
  biases: number;
}

/** `sizes` runs from the inputs to the outputs. The last layer is padded to a multiple of 8. */
export function layersOf(sizes: number[]): { layers: Layer[]; parameters: number } {
  let parameters = 0;
  const layers = sizes.slice(1).map((size, before): Layer => {
    const [inputs, width, weights] = [sizes[before], 8 * Math.ceil(size / 8), parameters];
    parameters += (inputs + 1) * width;
    return { inputs, width, weights, biases: parameters - width };
  });
  return { layers, parameters };
}

/** The most rows in one pass. */
export const MOST_BATCH = 256;

/** A net's place in the kernels' memory, beside its rows. It lasts until the next one is made. */
export class Network {
  readonly run: NetKernels;
  readonly layers: Layer[];
  readonly parameters: number;
  readonly outputs: number;
  /** `copies` arrays of the parameters' size, one after another. */
  readonly weights: Address;
  /** For each layer: a batch's values, and the slopes of their activations. */
  readonly values: Address[];
  readonly slopes: Address[];
  /** The caller's own. */
  readonly spare: Address;
  readonly #list: Address;
  readonly #matrix: [starts: Address, columns: Address, values: Address];
  readonly #buffer: ArrayBuffer;

  constructor(sizes: number[], { starts, columns, values }: SparseMatrix, { copies = 1, spareBytes = 0 } = {}) {
    ({ layers: this.layers, parameters: this.parameters } = layersOf(sizes));
    this.outputs = sizes[sizes.length - 1];
    const layout = new Layout();
    this.weights = layout.reserve(4 * copies * this.parameters);
    this.values = this.layers.map(({ width }) => layout.reserve(4 * MOST_BATCH * width));
    this.slopes = this.layers.map(({ width }) => layout.reserve(4 * MOST_BATCH * width));
    this.spare = layout.reserve(spareBytes);
    this.#list = layout.reserve(4 * MOST_BATCH);
    const working = layout.bytes;
    const reserve = ({ byteLength }: ArrayBufferView): Address => layout.reserve(byteLength);
    this.#matrix = [reserve(starts), reserve(columns), reserve(values)];
    const { run, memory } = lendKernels(layout.bytes);
    this.run = run;
    this.#buffer = memory.buffer;
    new Uint8Array(this.#buffer).fill(0, this.weights, working);
    new Uint32Array(this.#buffer, this.#matrix[0]).set(starts);
    new Uint32Array(this.#buffer, this.#matrix[1]).set(columns);
    this.floats(this.#matrix[2], values.length).set(values);
  }

  floats(address: Address, length: number): Float32Array {
    return new Float32Array(this.#buffer, address, length);
  }

  /** The batch that `forward` last read, as the kernels take it. */
  batchOf(count: number): Rows {
    return [this.#list, count, ...this.#matrix];
  }

  /** Leaves the scores of these rows of the matrix in the last of `values`. */
  forward(rows: Uint32Array, weights = this.weights, dropout = 0, seed = 1): void {
    const { run, layers, values, slopes } = this;
    new Uint32Array(this.#buffer, this.#list, rows.length).set(rows);
    run.gatherRows(values[0], ...this.batchOf(rows.length), weights, weights + 4 * layers[0].biases, layers[0].width);
    for (let l = 1; l < layers.length; l++) {
      const { inputs, width, weights: own, biases } = layers[l];
      run.activate(values[l - 1], slopes[l - 1], rows.length * inputs, dropout, (seed + 2 * l) | 1);
      const sizes: Sizes = [4 * Math.ceil(rows.length / 4), inputs, width];
      run.multiply(values[l], values[l - 1], 4 * inputs, 4, weights + 4 * own, weights + 4 * biases, ...sizes);
    }
  }

  /** The scores of any number of rows of the matrix, row by row. */
  scoresOf(rows: Uint32Array, weights = this.weights): Float64Array {
    const { outputs } = this;
    const { width } = this.layers[this.layers.length - 1];
    const padded = this.floats(this.values[this.layers.length - 1], MOST_BATCH * width);
    const scores = new Float64Array(rows.length * outputs);
    for (let start = 0; start < rows.length; start += MOST_BATCH) {
      const batch = rows.subarray(start, start + MOST_BATCH);
      this.forward(batch, weights);
      for (let i = 0; i < batch.length; i++) {
        for (let k = 0; k < outputs; k++) scores[(start + i) * outputs + k] = padded[i * width + k];
      }
    }
    return scores;
  }
}
