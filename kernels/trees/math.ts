// Four floats at a time, good to about one part in a million, and the same bits on every machine.

// V8 rebuilds a vector constant with several instructions at each use, while a load takes one.
const EXP = memory.data<f32>([
  -40,
  f32(Math.LOG2E),
  12582912,
  f32(Math.LN2),
  1.0 / 720,
  1.0 / 120,
  1.0 / 24,
  1.0 / 6,
  0.5,
]);
const ATANH = memory.data<f32>([2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3, 2]);
const ONE = memory.data<f32>([1]);

export function one(): v128 {
  return v128.load32_splat(ONE);
}

function horner(series: v128, x: v128, coefficient: usize): v128 {
  return f32x4.add(f32x4.mul(series, x), v128.load32_splat(coefficient));
}

/** For x up to 80. Below -40 the result stays put, which keeps Hessians clear of slow subnormal numbers. */
export function exp(x: v128): v128 {
  const powers = f32x4.mul(f32x4.pmax(x, v128.load32_splat(EXP)), v128.load32_splat(EXP + 4));
  // Adding 1.5 * 2^23 leaves the nearest integer in the low bits.
  const rounder = v128.load32_splat(EXP + 8);
  const shifted = f32x4.add(powers, rounder);
  const rest = f32x4.mul(f32x4.sub(powers, f32x4.sub(shifted, rounder)), v128.load32_splat(EXP + 12));
  let series = horner(v128.load32_splat(EXP + 16), rest, EXP + 20);
  series = horner(horner(horner(series, rest, EXP + 24), rest, EXP + 28), rest, EXP + 32);
  return i32x4.add(horner(horner(series, rest, ONE), rest, ONE), i32x4.shl(shifted, 23));
}

/** log(1 + x) for x from 0 to 1, as 2 atanh(x / (2 + x)). */
export function log1p(x: v128): v128 {
  const z = f32x4.div(x, f32x4.add(x, v128.load32_splat(ATANH + 20)));
  const square = f32x4.mul(z, z);
  let series = horner(horner(v128.load32_splat(ATANH), square, ATANH + 4), square, ATANH + 8);
  series = horner(horner(series, square, ATANH + 12), square, ATANH + 16);
  return f32x4.mul(z, horner(series, square, ATANH + 20));
}

/** For x of at least 1. */
export function log(x: v128): v128 {
  const exponent = f32x4.convert_i32x4_s(i32x4.sub(i32x4.shr_u(x, 23), i32x4.splat(127)));
  const mantissa = v128.or(v128.and(x, i32x4.splat(0x7fffff)), one());
  return f32x4.add(f32x4.mul(exponent, f32x4.splat(f32(Math.LN2))), log1p(f32x4.sub(mantissa, one())));
}
