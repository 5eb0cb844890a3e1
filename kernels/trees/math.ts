// Four floats at a time, good to about one part in a million, and the same bits on every machine.

/** For x of at most 0. Below -40 the result stays put, which keeps Hessians clear of slow subnormal numbers. */
export function exp(x: v128): v128 {
  const powers = f32x4.mul(f32x4.pmax(x, f32x4.splat(-40)), f32x4.splat(f32(Math.LOG2E)));
  // Adding 1.5 * 2^23 leaves the nearest integer in the low bits.
  const shifted = f32x4.add(powers, f32x4.splat(12582912));
  const rest = f32x4.mul(f32x4.sub(powers, f32x4.sub(shifted, f32x4.splat(12582912))), f32x4.splat(f32(Math.LN2)));
  let series = f32x4.add(f32x4.mul(rest, f32x4.splat(1.0 / 720)), f32x4.splat(1.0 / 120));
  series = f32x4.add(f32x4.mul(rest, series), f32x4.splat(1.0 / 24));
  series = f32x4.add(f32x4.mul(rest, series), f32x4.splat(1.0 / 6));
  series = f32x4.add(f32x4.mul(rest, series), f32x4.splat(0.5));
  series = f32x4.add(f32x4.mul(rest, series), f32x4.splat(1));
  series = f32x4.add(f32x4.mul(rest, series), f32x4.splat(1));
  return i32x4.add(series, i32x4.shl(shifted, 23));
}

/** log(1 + x) for x from 0 to 1, as 2 atanh(x / (2 + x)). */
export function log1p(x: v128): v128 {
  const z = f32x4.div(x, f32x4.add(x, f32x4.splat(2)));
  const square = f32x4.mul(z, z);
  let series = f32x4.add(f32x4.mul(square, f32x4.splat(2.0 / 11)), f32x4.splat(2.0 / 9));
  series = f32x4.add(f32x4.mul(square, series), f32x4.splat(2.0 / 7));
  series = f32x4.add(f32x4.mul(square, series), f32x4.splat(2.0 / 5));
  series = f32x4.add(f32x4.mul(square, series), f32x4.splat(2.0 / 3));
  return f32x4.mul(z, f32x4.add(f32x4.mul(square, series), f32x4.splat(2)));
}

/** For x of at least 1. */
export function log(x: v128): v128 {
  const exponent = f32x4.convert_i32x4_s(i32x4.sub(i32x4.shr_u(x, 23), i32x4.splat(127)));
  const mantissa = v128.or(v128.and(x, i32x4.splat(0x7fffff)), f32x4.splat(1));
  return f32x4.add(f32x4.mul(exponent, f32x4.splat(f32(Math.LN2))), log1p(f32x4.sub(mantissa, f32x4.splat(1))));
}
