/** Compressed sparse rows: row `i` has the entries from `starts[i]` to `starts[i + 1]`. */
export interface SparseMatrix {
  starts: Uint32Array;
  columns: Uint32Array;
  values: Float32Array;
}

export class SparseBuilder {
  readonly #starts: number[] = [0];
  #columns = new Uint32Array(1024);
  #values = new Float32Array(1024);
  #size = 0;

  add(column: number, value: number): void {
    if (this.#size === this.#columns.length) this.#grow();
    this.#columns[this.#size] = column;
    this.#values[this.#size++] = value;
  }

  endRow(): void {
    this.#starts.push(this.#size);
  }

  finish(): SparseMatrix {
    return {
      starts: Uint32Array.from(this.#starts),
      columns: this.#columns.subarray(0, this.#size),
      values: this.#values.subarray(0, this.#size),
    };
  }

  #grow(): void {
    const [columns, values] = [new Uint32Array(2 * this.#size), new Float32Array(2 * this.#size)];
    columns.set(this.#columns);
    values.set(this.#values);
    [this.#columns, this.#values] = [columns, values];
  }
}

/** Some columns of some rows. Where many rows hold the same text, they share one row of the matrix. */
export interface SparsePart {
  matrix: SparseMatrix;
  /** For each row, its row of the matrix. */
  rowOf: Uint32Array;
}

/** Adds the part's product with `weights` to `scores`. Both hold `width` numbers for one input or row, then the next. */
export function addProduct(
  { matrix, rowOf }: SparsePart,
  weights: Float64Array,
  width: number,
  scores: Float64Array,
): void {
  const { starts, columns, values } = matrix;
  const products = new Float64Array(starts.length - 1);
  for (let k = 0; k < width; k++) {
    for (let row = 0; row < products.length; row++) {
      let sum = 0;
      for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
        sum += values[at] * weights[columns[at] * width + k];
      }
      products[row] = sum;
    }
    for (let i = 0; i < rowOf.length; i++) scores[i * width + k] += products[rowOf[i]];
  }
}

/** The transpose of `addProduct`: adds each input's sum of its values, or their squares, times its rows' `amounts` to `sums`. */
export function addTransposed(
  { matrix, rowOf }: SparsePart,
  amounts: Float64Array,
  width: number,
  sums: Float64Array,
  { squared = false } = {},
): void {
  const { starts, columns, values } = matrix;
  const totals = new Float64Array(starts.length - 1);
  for (let k = 0; k < width; k++) {
    totals.fill(0);
    for (let i = 0; i < rowOf.length; i++) totals[rowOf[i]] += amounts[i * width + k];
    for (let row = 0; row < totals.length; row++) {
      const total = totals[row];
      if (total === 0) continue;
      for (let at = starts[row], end = starts[row + 1]; at < end; at++) {
        sums[columns[at] * width + k] += values[at] * (squared ? values[at] * total : total);
      }
    }
  }
}
