import type { Cells } from '../../features/pairs.ts';
import type { Target } from './targets.ts';

type Weighted = Pick<Target, 'values' | 'weights'>;

const MOST_SMOOTHING = 100;

/** Sums by cell, and nothing else: so a fold's rows can be taken out and put back. */
export class Tally {
  readonly weights: Float64Array;
  readonly sums: Float64Array;
  /** Of all the rows that have a cell. */
  squares = 0;
  readonly #cells: Int32Array;
  readonly #target: Weighted;

  constructor({ cells, count }: Cells, target: Weighted) {
    this.weights = new Float64Array(count);
    this.sums = new Float64Array(count);
    this.#cells = cells;
    this.#target = target;
  }

  /** Adds these rows, or with the sign -1 takes them out again. */
  add(places: Uint32Array, sign = 1): this {
    const { values, weights } = this.#target;
    let squares = 0;
    for (let i = 0; i < places.length; i++) {
      const place = places[i];
      const cell = this.#cells[place];
      if (cell < 0) continue;
      const weight = sign * weights[place];
      this.weights[cell] += weight;
      this.sums[cell] += weight * values[place];
      squares += weight * values[place] * values[place];
    }
    this.squares += squares;
    return this;
  }

  /** A cell's mean, as if it had `smoothing` more rows of the prior. */
  meanOf(cell: number, smoothing: number): number {
    // Taking rows out again leaves rounding error, which must not pass for a sign of them.
    return cell < 0 || this.weights[cell] < 1e-6 ? 0 : this.sums[cell] / (this.weights[cell] + smoothing);
  }

  /** Empirical Bayes: the variance within cells over that between them, by a one-way analysis of variance. */
  smoothing(): number {
    let [cells, total, sum, explained, weightSquares] = [0, 0, 0, 0, 0];
    for (let cell = 0; cell < this.weights.length; cell++) {
      const weight = this.weights[cell];
      if (weight <= 0) continue;
      cells++;
      total += weight;
      sum += this.sums[cell];
      explained += this.sums[cell] ** 2 / weight;
      weightSquares += weight * weight;
    }
    const within = Math.max(0, this.squares - explained) / (total - cells);
    const between = (explained - sum ** 2 / total - (cells - 1) * within) / (total - weightSquares / total);
    return within >= 0 && between > 0 ? Math.max(0.01, Math.min(within / between, MOST_SMOOTHING)) : MOST_SMOOTHING;
  }
}
