import { wasmBase64 } from '../../kernels/matrix.ts';
import { kernelLender, Layout } from '../../wasm/memory.ts';
import { dot } from '../linear/vectors.ts';

/** kernels/matrix.ts, which says what each does. */
interface MatrixKernels {
  products(out: number, left: number, lefts: number, right: number, rights: number, length: number): void;
  cholesky(matrix: number, size: number): number;
  invertFactor(out: number, factor: number, size: number): void;
  square(out: number, upper: number, size: number): void;
}

const lendKernels = kernelLender<MatrixKernels>(wasmBase64);

export interface Observations {
  /** Row by row. */
  points: Float32Array;
  /** For each coordinate, its feature. */
  featureOf: number[];
  /** For each output, a value for each row: centred, and of about unit variance. */
  targets: Float64Array[];
  /** A row's noise is divided by its weight. */
  weights: Float64Array;
}

/** The variances of the signal and of the noise, and the inverse of each feature's length scale. */
export interface Hyperparameters {
  signal: number;
  noise: number;
  relevances: number[];
}

/** A process that has seen some rows. It lasts until the next one is made. */
export class Posterior {
  /** For each output, the inverse of the covariance matrix times the targets. */
  readonly alphas: Float64Array[];
  readonly #seen: Observations;
  readonly #at: Hyperparameters;
  readonly #run: MatrixKernels;
  readonly #scaled: Float64Array;
  readonly #turned: Float64Array;
  /** The Cholesky factor below the diagonal, and each pair's distance above it. */
  readonly #factor: Float64Array;
  readonly #upper: Float64Array;
  readonly #inverse: Float64Array;

  constructor(seen: Observations, at: Hyperparameters, { withGradient = false } = {}) {
    const [size, width] = [seen.weights.length, seen.featureOf.length];
    const layout = new Layout();
    const lengths = [size * width, size * width, size * size, size * size, withGradient ? size * size : 0];
    const addresses = lengths.map((length) => layout.reserve(8 * length));
    const { run, memory } = lendKernels(layout.bytes);
    [this.#scaled, this.#turned, this.#factor, this.#upper, this.#inverse] = addresses.map(
      (address, i) => new Float64Array(memory.buffer, address, lengths[i]),
    );
    [this.#seen, this.#at, this.#run] = [seen, at, run];
    this.#writeCovariances(size, width);
    if (!run.cholesky(this.#factor.byteOffset, size)) throw new Error('A covariance matrix is not positive definite.');
    run.invertFactor(this.#upper.byteOffset, this.#factor.byteOffset, size);
    this.alphas = seen.targets.map((target) => this.#solve(target));
  }

  #writeCovariances(size: number, width: number): void {
    const { points, featureOf, weights } = this.#seen;
    const { signal, noise, relevances } = this.#at;
    const [scaled, matrix] = [this.#scaled, this.#factor];
    for (let at = 0; at < scaled.length; at++) scaled[at] = points[at] * relevances[featureOf[at % width]];
    this.#run.products(matrix.byteOffset, scaled.byteOffset, size, scaled.byteOffset, size, width);
    const squares = weights.map((_, i) => matrix[i * size + i]);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < i; j++) {
        const distance = Math.sqrt(Math.max(0, squares[i] + squares[j] - 2 * matrix[i * size + j]));
        const decay = signal * Math.exp(-distance);
        matrix[i * size + j] = (1 + distance) * decay;
        matrix[j * size + i] = distance;
      }
      matrix[i * size + i] = signal + noise / weights[i];
    }
  }

  #rowOfUpper(i: number): Float64Array {
    const size = this.#seen.weights.length;
    return this.#upper.subarray(i * size, (i + 1) * size);
  }

  #solve(target: Float64Array): Float64Array {
    const size = target.length;
    const half = new Float64Array(size);
    const upper = this.#upper;
    for (let i = 0; i < size; i++) for (let j = i; j < size; j++) half[j] += upper[i * size + j] * target[i];
    return half.map((_, i) => dot(this.#rowOfUpper(i), half));
  }

  /** For each output, each row's prediction from all the other rows (Rasmussen and Williams, equation 5.12). */
  leftOut(): Float64Array[] {
    const diagonal = this.#seen.weights.map((_, i) => dot(this.#rowOfUpper(i), this.#rowOfUpper(i)));
    return this.#seen.targets.map((target, k) => target.map((value, i) => value - this.alphas[k][i] / diagonal[i]));
  }

  /** Of the log marginal likelihood, by the log of each hyperparameter (their equation 5.9). */
  gradient(): Hyperparameters {
    const { featureOf, weights, targets } = this.#seen;
    const { signal, noise, relevances } = this.#at;
    const [size, width] = [weights.length, featureOf.length];
    const [matrix, distances, scaled, turned] = [this.#inverse, this.#factor, this.#scaled, this.#turned];
    this.#run.square(matrix.byteOffset, this.#upper.byteOffset, size);
    const slopes = { signal: 0, noise: 0, relevances: relevances.map(() => 0) };
    // The inverse gives way to a Laplacian, whose quadratic form in a coordinate is that coordinate's slope.
    const degrees = new Float64Array(size);
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        let pull = -targets.length * matrix[i * size + j];
        for (const alpha of this.alphas) pull += alpha[i] * alpha[j];
        if (i === j) {
          slopes.signal += (pull * signal) / 2;
          slopes.noise += (pull * noise) / weights[i] / 2;
          continue;
        }
        const distance = distances[j * size + i];
        const edge = pull * signal * Math.exp(-distance);
        slopes.signal += edge * (1 + distance);
        matrix[i * size + j] = edge;
        matrix[j * size + i] = edge;
        degrees[i] += edge;
        degrees[j] += edge;
      }
    }
    for (let i = 0; i < size; i++) {
      matrix[i * size + i] = -degrees[i];
      for (let c = 0; c < width; c++) turned[c * size + i] = scaled[i * width + c];
    }
    this.#run.products(scaled.byteOffset, turned.byteOffset, width, matrix.byteOffset, size, size);
    for (let at = 0; at < scaled.length; at++) {
      slopes.relevances[featureOf[Math.floor(at / size)]] += scaled[at] * turned[at];
    }
    return slopes;
  }
}
