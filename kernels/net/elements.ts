/**
 * Replaces each x with x (1 + x / sqrt(1 + x²)) / 2, a smooth ramp like GELU that needs no exponential, and writes its
 * slope. A share `dropout` of them is set to 0 and the others are scaled up. `seed` is not 0.
 */
export function activate(values: usize, slopes: usize, count: usize, dropout: f32, seed: u32): void {
  const one = f32x4.splat(1);
  const half = f32x4.splat(0.5 / (1 - dropout));
  const cut = i32x4.splat(<i32>(dropout * 16777216));
  let random = i32x4.mul(i32x4.splat(seed), i32x4(0x2545f491, 0x61c88647, 0x3c6ef373, 0x7feb352d));
  for (let at: usize = 0; at < 4 * count; at += 16) {
    random = v128.xor(random, i32x4.shl(random, 13));
    random = v128.xor(random, i32x4.shr_u(random, 17));
    random = v128.xor(random, i32x4.shl(random, 5));
    const scale = v128.and(half, i32x4.ge_s(i32x4.shr_u(random, 8), cut));
    const x = v128.load(values + at);
    const inverse = f32x4.div(one, f32x4.sqrt(f32x4.add(one, f32x4.mul(x, x))));
    const sine = f32x4.mul(x, inverse);
    const gate = f32x4.add(one, sine);
    v128.store(values + at, f32x4.mul(scale, f32x4.mul(x, gate)));
    v128.store(slopes + at, f32x4.mul(scale, f32x4.add(gate, f32x4.mul(sine, f32x4.mul(inverse, inverse)))));
  }
}

/** Multiplies `values` by `factors`, entry by entry, and writes the sum of each column. */
export function scaleAndSum(values: usize, factors: usize, sums: usize, rows: usize, width: usize): void {
  const bytes: usize = 4 * width;
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    let sum = f32x4.splat(0);
    for (let at = offset; at < rows * bytes; at += bytes) {
      const product = f32x4.mul(v128.load(values + at), v128.load(factors + at));
      v128.store(values + at, product);
      sum = f32x4.add(sum, product);
    }
    v128.store(sums + offset, sum);
  }
}

export function transpose(out: usize, matrix: usize, rows: usize, width: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    let to = out + 4 * row;
    for (let at = matrix + 4 * row * width, end = at + 4 * width; at < end; at += 4, to += 4 * rows) {
      store<f32>(to, load<f32>(at));
    }
  }
}

/**
 * One step of AdamW, which clears the gradient. Five arrays of `bytes` each follow one another from `weights`: the
 * weights, their gradient, its running mean and mean square, and a running mean of the weights.
 */
export function adam(weights: usize, bytes: usize, rate: f32, keep: f32, squareShare: f32, meanShare: f32): void {
  const rates = f32x4.splat(rate);
  const keeps = f32x4.splat(keep);
  const squareShares = f32x4.splat(squareShare);
  const meanShares = f32x4.splat(meanShare);
  const tenth = f32x4.splat(0.1);
  // Also keeps a weight that no row touches from drifting into the subnormal numbers, which are slow.
  const tiny = f32x4.splat(1e-15);
  const epsilon = f32x4.splat(1e-9);
  for (let at = weights; at < weights + bytes; at += 16) {
    const gradient = f32x4.add(v128.load(at + bytes), tiny);
    let mean = v128.load(at + 2 * bytes);
    let square = v128.load(at + 3 * bytes);
    mean = f32x4.add(mean, f32x4.mul(tenth, f32x4.sub(gradient, mean)));
    square = f32x4.add(square, f32x4.mul(squareShares, f32x4.sub(f32x4.mul(gradient, gradient), square)));
    const step = f32x4.div(f32x4.mul(rates, mean), f32x4.sqrt(f32x4.add(square, epsilon)));
    const weight = f32x4.sub(f32x4.mul(v128.load(at), keeps), step);
    const average = v128.load(at + 4 * bytes);
    v128.store(at, weight);
    v128.store(at + bytes, f32x4.splat(0));
    v128.store(at + 2 * bytes, mean);
    v128.store(at + 3 * bytes, square);
    v128.store(at + 4 * bytes, f32x4.add(average, f32x4.mul(meanShares, f32x4.sub(weight, average))));
  }
}
