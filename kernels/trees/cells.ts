// A cell holds sums over some rows as 32-bit integers, which add and subtract exactly and in any order:
//   8 bytes   Hessian, gradient. One 64-bit addition serves for both, since Hessians are positive and never carry
//   16 bytes  Hessian, gradient, rows
//   more      weight, nothing, rows, nothing, and then the weight of each class
// The gradient is that of the gain, not of the loss: positive where the score should rise.
import { ADDENDS } from './places';
import { Node } from './records';
import { cellBytes, classCount, gradients } from './settings';

/** Adding this leaves the nearest integer in a float's low bits, up to 2^22 either way. */
const ROUNDER = memory.data<f32>([12582912]);
const LEAST = memory.data<i32>([1, i32.MIN_VALUE]);

export function hessianOf(cell: usize): i32 {
  return load<i32>(cell);
}

/** For classes, the weight of class `output`. */
export function gradientOf(cell: usize, output: usize): i32 {
  return load<i32>(cell + (classCount ? 16 + (output << 2) : 4));
}

export function rowsOf(cell: usize): i32 {
  return load<i32>(cell, 8);
}

/** `bytes` is a multiple of 8, as it is for the next three. */
export function clear(cells: usize, bytes: usize): void {
  const end = cells + (bytes & ~15);
  for (let at = cells; at < end; at += 16) v128.store(at, i32x4.splat(0));
  if (bytes & 8) store<i64>(end, 0);
}

export function copy(to: usize, from: usize, bytes: usize): void {
  const whole = bytes & ~15;
  for (let at: usize = 0; at < whole; at += 16) v128.store(to + at, v128.load(from + at));
  if (bytes & 8) store<i64>(to + whole, load<i64>(from + whole));
}

export function add(to: usize, from: usize, bytes: usize): void {
  const whole = bytes & ~15;
  for (let at: usize = 0; at < whole; at += 16)
    v128.store(to + at, i32x4.add(v128.load(to + at), v128.load(from + at)));
  if (bytes & 8) store<i64>(to + whole, load<i64>(to + whole) + load<i64>(from + whole));
}

export function subtract(to: usize, from: usize, bytes: usize): void {
  const whole = bytes & ~15;
  for (let at: usize = 0; at < whole; at += 16)
    v128.store(to + at, i32x4.sub(v128.load(to + at), v128.load(from + at)));
  if (bytes & 8) store<i64>(to + whole, load<i64>(to + whole) - load<i64>(from + whole));
}

/** Adds one row, whose addend is at `at` in ADDENDS, to a cell of 16 bytes or more. */
export function addWide(cell: usize, at: usize): void {
  v128.store(cell, i32x4.add(v128.load(cell), v128.load(at, ADDENDS)));
  if (!classCount) return;
  const own = cell + load<usize>(at, ADDENDS + 12);
  store<i32>(own, load<i32>(own) + load<i32>(at, ADDENDS));
}

/** No Hessian rounds to 0, so that a cell with rows never looks empty. */
function toIntegers(rows: v128, scales: v128, rounder: v128, least: v128): v128 {
  return i32x4.max_s(i32x4.sub(f32x4.add(f32x4.mul(rows, scales), rounder), rounder), least);
}

/** The Hessians and gradients of two listed rows. */
function pairAt(rows: usize, place: usize): v128 {
  return v128.load64_lane(rows + (load<usize>(place, 4) << 3), v128.load64_zero(rows + (load<usize>(place) << 3)), 1);
}

/** Writes what each listed row adds to a cell, or takes from it, and adds that to `total`. An addend of 0 follows. */
export function writeAddends(node: Node, from: usize, to: usize, total: usize, takesAway: bool): void {
  const scales = v128.load64_splat(changetype<usize>(node));
  const rounder = v128.load32_splat(ROUNDER);
  const least = v128.load64_splat(LEAST);
  const rows = gradients;
  let at: usize = 0;
  let place = from;
  if (cellBytes === 8) {
    let sums = i64x2.splat(0);
    for (; place + 32 <= to; place += 32, at += 64) {
      const first = rows + (load<usize>(place) << 3);
      const isRun = load<usize>(place, 28) - load<usize>(place) === 7;
      let a: v128, b: v128, c: v128, d: v128;
      if (isRun) {
        a = v128.load(first);
        b = v128.load(first, 16);
        c = v128.load(first, 32);
        d = v128.load(first, 48);
      } else {
        a = pairAt(rows, place);
        b = pairAt(rows, place + 8);
        c = pairAt(rows, place + 16);
        d = pairAt(rows, place + 24);
      }
      a = toIntegers(a, scales, rounder, least);
      b = toIntegers(b, scales, rounder, least);
      c = toIntegers(c, scales, rounder, least);
      d = toIntegers(d, scales, rounder, least);
      v128.store(at, a, ADDENDS);
      v128.store(at, b, ADDENDS + 16);
      v128.store(at, c, ADDENDS + 32);
      v128.store(at, d, ADDENDS + 48);
      sums = i64x2.add(sums, i64x2.add(i64x2.add(a, b), i64x2.add(c, d)));
    }
    for (; place + 4 < to; place += 8, at += 16) {
      const both = toIntegers(pairAt(rows, place), scales, rounder, least);
      v128.store(at, both, ADDENDS);
      sums = i64x2.add(sums, both);
    }
    let last: i64 = 0;
    if (place < to) {
      last = i64x2.extract_lane(
        toIntegers(v128.load64_zero(rows + (load<usize>(place) << 3)), scales, rounder, least),
        0,
      );
    }
    v128.store(at, i64x2(last, 0), ADDENDS);
    const sum = i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1) + last;
    store<i64>(total, load<i64>(total) + (takesAway ? -sum : sum));
    if (takesAway) for (let i: usize = 0; i <= at; i += 16) v128.store(i, i64x2.neg(v128.load(i, ADDENDS)), ADDENDS);
    return;
  }
  for (; place < to; place += 4, at += 16) {
    const row = v128.load64_zero(rows + (load<usize>(place) << 3));
    // The third number is 0, which the floor for Hessians raises to a count of 1.
    let addend = toIntegers(row, scales, rounder, least);
    if (takesAway) addend = i32x4.neg(addend);
    // A class's addend ends in the offset of its own sum.
    if (classCount) addend = i32x4.replace_lane(addend, 3, 16 + (i32(f32x4.extract_lane(row, 1)) << 2));
    v128.store(at, addend, ADDENDS);
    addWide(total, at);
  }
}

function powerOfTwoBelow(value: f64): f32 {
  return reinterpret<f32>(reinterpret<u32>(f32(min(value, 1e37))) & 0x7f800000);
}

/** Sums stay under 2^30, which leaves room for rounding, and single rows under 2^22. */
function scaleFor(sum: f64, largest: f32): f32 {
  return powerOfTwoBelow(min(1.07e9 / sum, 4.19e6 / f64(largest)));
}

/**
 * Gives the node the finest scales that its rows allow, if it has none yet, or if its own leave the rows a few units
 * each and these are much finer. That keeps the detail of ordinary rows beside a wild label or weight.
 */
export function refineScales(node: Node, from: usize, to: usize, penalty: f64): bool {
  const rows = gradients;
  let total = f64x2.splat(0);
  let largest = f32x4.splat(0);
  for (let first = from; first < to; first += 1024) {
    const end = min(to, first + 1024);
    let sum = f32x4.splat(0);
    let place = first;
    if (end - first === 1024 && load<usize>(end - 4) - load<usize>(first) === 255) {
      for (let row = rows + (load<usize>(first) << 3); place < end; place += 16, row += 32) {
        const one = f32x4.abs(v128.load(row));
        const other = f32x4.abs(v128.load(row, 16));
        sum = f32x4.add(sum, f32x4.add(one, other));
        largest = i32x4.max_s(largest, i32x4.max_s(one, other));
      }
    }
    for (; place + 4 < end; place += 8) {
      const sizes = f32x4.abs(pairAt(rows, place));
      sum = f32x4.add(sum, sizes);
      largest = i32x4.max_s(largest, sizes);
    }
    const last = place < end ? f32x4.abs(v128.load64_zero(rows + (load<usize>(place) << 3))) : f32x4.splat(0);
    largest = i32x4.max_s(largest, last);
    sum = f32x4.add(f32x4.add(sum, last), v128.shuffle<f32>(sum, sum, 2, 3, 2, 3));
    total = f64x2.add(total, f64x2.promote_low_f32x4(sum));
  }
  largest = i32x4.max_s(largest, v128.shuffle<f32>(largest, largest, 2, 3, 2, 3));
  const hessians = f64x2.extract_lane(total, 0) + penalty;
  const sizes = f64x2.extract_lane(total, 1);
  const hessianScale = scaleFor(hessians, f32x4.extract_lane(largest, 0));
  const gradientScale = classCount ? hessianScale : scaleFor(sizes, f32x4.extract_lane(largest, 1));
  const coarse = f64(16 * (to - from));
  const gainsHessians = hessians * node.hessianScale < coarse && hessianScale > 256 * node.hessianScale;
  const gainsGradients = sizes > 0 && sizes * node.gradientScale < coarse && gradientScale > 256 * node.gradientScale;
  if (!gainsHessians && !gainsGradients) return false;
  node.hessianScale = hessianScale;
  node.gradientScale = gradientScale;
  return true;
}
