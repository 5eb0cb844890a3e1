import { mix, seededRandom } from '../../core/random.ts';
import type { SparseMatrix } from '../../features/sparse.ts';
import { layersOf, MOST_BATCH, Network } from '../../model/network.ts';
import type { ScoreLoss } from '../score-loss.ts';

/** The weights, their gradient, its two running moments, and the running mean of the weights. */
const COPIES = 5;
const SQUARE_SHARE = 0.02;

export interface Examples {
  /** Its first rows are those of the labels; others may follow. */
  matrix: SparseMatrix;
  labels: Float64Array;
  weights: Float64Array;
}

export interface StepSettings {
  rate: number;
  weightDecay: number;
  dropout: number;
  /** How much of the running mean of the weights this step replaces. */
  meanShare: number;
}

/** A net that learns by AdamW. What it predicts with, and saves, is a running mean of its weights. */
export class Trainer {
  readonly network: Network;
  readonly #examples: Examples;
  readonly #loss: ScoreLoss;
  readonly #seed: number;
  readonly #bytes: number;
  /** For each layer, a batch's gradient by its values before their activation. */
  readonly #deltas: number[];
  readonly #transposed: number;
  readonly #zeros: number;
  #steps = 0;

  constructor(sizes: number[], examples: Examples, loss: ScoreLoss, seed: number) {
    const widest = Math.max(...layersOf(sizes).layers.map(({ width }) => width));
    const batchBytes = 4 * MOST_BATCH * widest;
    const spareBytes = 2 * batchBytes + 4 * widest * (widest + 1);
    const network = new Network(sizes, examples.matrix, { copies: COPIES, spareBytes });
    const last = network.layers.length - 1;
    this.network = network;
    this.#examples = examples;
    this.#loss = loss;
    this.#seed = seed;
    this.#bytes = 4 * network.parameters;
    this.#deltas = network.layers.map((_, l) =>
      l === last ? network.values[l] : network.spare + (l % 2) * batchBytes,
    );
    this.#transposed = network.spare + 2 * batchBytes;
    this.#zeros = this.#transposed + 4 * widest * widest;
    network.floats(network.slopes[last], MOST_BATCH * network.layers[last].width).fill(1);
    this.#initialize();
  }

  /** Each layer keeps the spread of its inputs, but the last starts small, near the best guess from no feature. */
  #initialize(): void {
    const { layers, weights, parameters } = this.network;
    const { matrix, labels } = this.#examples;
    const random = seededRandom(this.#seed);
    const all = this.network.floats(weights, parameters);
    const squares = matrix.values.subarray(0, matrix.starts[labels.length]).reduce((sum, value) => sum + value ** 2, 0);
    for (const [l, { inputs, weights: start, biases }] of layers.entries()) {
      const variance =
        l === 0 ? 0.5 / Math.max(1, squares / labels.length) : (l === layers.length - 1 ? 0.1 : 2) / inputs;
      for (let at = start; at < biases; at++) all[at] = Math.sqrt(3 * variance) * (2 * random() - 1);
    }
    this.meanWeights.set(all);
  }

  get meanWeights(): Float32Array {
    return this.network.floats(this.#mean, this.network.parameters);
  }

  get #mean(): number {
    return this.network.weights + (COPIES - 1) * this.#bytes;
  }

  scoresOf(rows: Uint32Array): Float64Array {
    return this.network.scoresOf(rows, this.#mean);
  }

  /** Writes the gradient of the batch's summed loss after the weights, and returns that loss. */
  backpropagate(batch: Uint32Array, dropout: number): number {
    const { network } = this;
    const { run, layers, values, slopes, weights } = network;
    const gradient = weights + this.#bytes;
    network.forward(batch, weights, dropout, mix(this.#seed, this.#steps));
    const loss = this.#writeDeltas(batch);
    const padded = 4 * Math.ceil(batch.length / 4);
    for (let l = layers.length - 1; l >= 0; l--) {
      const { inputs, width, weights: own, biases } = layers[l];
      const deltas = this.#deltas[l];
      run.scaleAndSum(deltas, slopes[l], gradient + 4 * biases, batch.length, width);
      if (l === 0) run.scatterRows(deltas, ...network.batchOf(batch.length), gradient, width);
      else {
        run.multiply(
          gradient + 4 * own,
          values[l - 1],
          4,
          4 * inputs,
          deltas,
          this.#zeros,
          inputs,
          batch.length,
          width,
        );
        run.transpose(this.#transposed, weights + 4 * own, inputs, width);
        run.multiply(this.#deltas[l - 1], deltas, 4 * width, 4, this.#transposed, this.#zeros, padded, width, inputs);
      }
    }
    return loss;
  }

  #writeDeltas(batch: Uint32Array): number {
    const { layers, values, outputs } = this.network;
    const { labels, weights } = this.#examples;
    const { width } = layers[layers.length - 1];
    const scores = this.network.floats(values[layers.length - 1], batch.length * width);
    let loss = 0;
    for (let i = 0, at = 0; i < batch.length; i++, at += width) {
      loss += this.#loss.ofRow(scores, at, labels[batch[i]], weights[batch[i]]);
      for (let k = outputs; k < width; k++) scores[at + k] = 0;
    }
    return loss;
  }

  /** Learns from one batch. */
  step(batch: Uint32Array, { rate, weightDecay, dropout, meanShare }: StepSettings): void {
    this.backpropagate(batch, dropout);
    const steps = ++this.#steps;
    const unbiased = (rate * Math.sqrt(1 - (1 - SQUARE_SHARE) ** steps)) / (1 - 0.9 ** steps);
    this.network.run.adam(this.network.weights, this.#bytes, unbiased, 1 - rate * weightDecay, SQUARE_SHARE, meanShare);
  }
}
