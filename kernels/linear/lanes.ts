// Arithmetic on two doubles at a time, over strips: arrays with one value for each row of a block.

// V8 rebuilds a vector literal at each use, even inside a loop, so constants are loaded from memory.
const EXP_TERMS = memory.data<f64>([
  1.0,
  1.0,
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
]);
const LOG_TERMS = memory.data<f64>([2.0, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15]);
// Adding 1.5 * 2^52 rounds to a whole number and leaves it in the low bits; 1023 is the exponent's bias.
const ROUNDER: f64 = 6755399441055744.0 + 1023;
const SCALARS = memory.data<f64>([1.0, -700.0, Math.LOG2E, Math.LN2, ROUNDER, Math.SQRT2]);

function constant(table: usize, index: usize): v128 {
  return v128.load64_splat(table + 8 * index);
}

export function ones(): v128 {
  return constant(SCALARS, 0);
}

/** Two packed floats, as doubles. */
export function widen(address: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(address));
}

export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function addTo(address: usize, amount: f64): void {
  store<f64>(address, load<f64>(address) + amount);
}

export function total(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

/** Four terms of a polynomial, in Estrin's order, whose halves do not wait for each other. */
function cubic(terms: usize, x: v128, square: v128): v128 {
  const low = addProduct(constant(terms, 0), constant(terms, 1), x);
  return addProduct(low, addProduct(constant(terms, 2), constant(terms, 3), x), square);
}

/** Replaces each value, which is at most 0, with its exponential: 2^k times a Taylor series of the rest. */
export function exponentiate(strip: usize, bytes: usize): void {
  for (let at = strip; at < strip + bytes; at += 16) {
    const x = f64x2.pmax(v128.load(at), constant(SCALARS, 1));
    const rounded = addProduct(constant(SCALARS, 4), x, constant(SCALARS, 2));
    const rest = f64x2.sub(x, f64x2.mul(f64x2.sub(rounded, constant(SCALARS, 4)), constant(SCALARS, 3)));
    const square = f64x2.mul(rest, rest);
    const fourth = f64x2.mul(square, square);
    const high = addProduct(cubic(EXP_TERMS + 32, rest, square), cubic(EXP_TERMS + 64, rest, square), fourth);
    const series = addProduct(cubic(EXP_TERMS, rest, square), high, fourth);
    v128.store(at, f64x2.mul(series, i64x2.shl(rounded, 52)));
  }
}

/** The weighted sum of the logarithms of values from 1: k ln 2, and the rest by the series of atanh. */
export function sumOfLogs(strip: usize, weights: usize, bytes: usize): f64 {
  let sum = f64x2.splat(0);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(strip + at);
    const exponent = i64x2.shr_u(f64x2.mul(x, constant(SCALARS, 5)), 52);
    const power = i64x2.shl(exponent, 52);
    const ratio = f64x2.div(f64x2.sub(x, power), f64x2.add(x, power));
    const square = f64x2.mul(ratio, ratio);
    const fourth = f64x2.mul(square, square);
    const high = cubic(LOG_TERMS + 32, square, fourth);
    const series = addProduct(cubic(LOG_TERMS, square, fourth), high, f64x2.mul(fourth, fourth));
    const biased = i64x2.add(exponent, i64x2.sub(constant(SCALARS, 4), i64x2.shr_u(ones(), 52)));
    const whole = f64x2.mul(f64x2.sub(biased, constant(SCALARS, 4)), constant(SCALARS, 3));
    sum = addProduct(sum, v128.load(weights + at), addProduct(whole, ratio, series));
  }
  return total(sum);
}

/** The sum of the logarithms of under a thousand values from 1 to 2, whose product cannot overflow. */
export function logOfProduct(strip: usize, bytes: usize): f64 {
  let product = ones();
  for (let at = strip; at < strip + bytes; at += 32) {
    product = f64x2.mul(product, f64x2.mul(v128.load(at), v128.load(at, 16)));
  }
  return Math.log(f64x2.extract_lane(product, 0) * f64x2.extract_lane(product, 1));
}
