// A saved net's forward pass, on doubles, so that another runtime gives the same digits even for a score near 0.
// Matrices lie row by row, and their widths are multiples of 8. A row's output does not depend on those beside it.

function addTimes(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** For `rows` rows of a sparse matrix of floats: their product with `weights`, plus the biases that follow those. */
export function sparseLayer(
  out: usize,
  rows: usize,
  starts: usize,
  columns: usize,
  values: usize,
  weights: usize,
  inputs: usize,
  width: usize,
): void {
  const bytes: usize = 8 * width;
  for (let row: usize = 0; row < rows; row++) {
    const end: usize = 4 * <usize>load<u32>(starts + 4 * row, 4);
    for (let own = weights; own < weights + bytes; own += 64, out += 64) {
      const bias = own + bytes * inputs;
      let a = v128.load(bias);
      let b = v128.load(bias, 16);
      let c = v128.load(bias, 32);
      let d = v128.load(bias, 48);
      for (let at: usize = 4 * <usize>load<u32>(starts + 4 * row); at < end; at += 4) {
        const value = f64x2.splat(<f64>load<f32>(values + at));
        const from = own + bytes * load<u32>(columns + at);
        a = addTimes(a, value, v128.load(from));
        b = addTimes(b, value, v128.load(from, 16));
        c = addTimes(c, value, v128.load(from, 32));
        d = addTimes(d, value, v128.load(from, 48));
      }
      storeEight(out, a, b, c, d);
    }
  }
}

/** The same for dense `values`, which it activates first. `rows` is even. */
export function denseLayer(out: usize, rows: usize, values: usize, weights: usize, inputs: usize, width: usize): void {
  activate(values, rows * inputs);
  const bytes: usize = 8 * width;
  const rowBytes: usize = 8 * inputs;
  for (let offset: usize = 0; offset < bytes; offset += 64) {
    const bias = weights + offset + bytes * inputs;
    for (let row: usize = 0; row < rows; row += 2) {
      let a0 = v128.load(bias);
      let a1 = v128.load(bias, 16);
      let a2 = v128.load(bias, 32);
      let a3 = v128.load(bias, 48);
      let b0 = a0;
      let b1 = a1;
      let b2 = a2;
      let b3 = a3;
      for (let from = weights + offset, at = values + row * rowBytes; from < bias; from += bytes, at += 8) {
        const a = v128.load64_splat(at);
        const b = v128.load64_splat(at + rowBytes);
        a0 = addTimes(a0, a, v128.load(from));
        b0 = addTimes(b0, b, v128.load(from));
        a1 = addTimes(a1, a, v128.load(from, 16));
        b1 = addTimes(b1, b, v128.load(from, 16));
        a2 = addTimes(a2, a, v128.load(from, 32));
        b2 = addTimes(b2, b, v128.load(from, 32));
        a3 = addTimes(a3, a, v128.load(from, 48));
        b3 = addTimes(b3, b, v128.load(from, 48));
      }
      storeEight(out + row * bytes + offset, a0, a1, a2, a3);
      storeEight(out + (row + 1) * bytes + offset, b0, b1, b2, b3);
    }
  }
}

function storeEight(to: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(to, a);
  v128.store(to, b, 16);
  v128.store(to, c, 32);
  v128.store(to, d, 48);
}

/** Replaces each x with x (1 + x / sqrt(1 + x²)) / 2. */
function activate(values: usize, count: usize): void {
  const one = f64x2.splat(1);
  const half = f64x2.splat(0.5);
  for (let at = values; at < values + 8 * count; at += 16) {
    const x = v128.load(at);
    const gate = f64x2.add(one, f64x2.div(x, f64x2.sqrt(addTimes(one, x, x))));
    v128.store(at, f64x2.mul(f64x2.mul(x, half), gate));
  }
}
