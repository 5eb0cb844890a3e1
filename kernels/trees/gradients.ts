// These take four rows at a time, so they read and write up to three rows past `end`, which add nothing to the loss.
import { exp, log, log1p, one } from './math';
import { BATCH } from './places';
import { gradients, labels } from './settings';

const BATCH_ROWS: u32 = 256;
/** Labels have a mean of 1, so no sensible score comes near this. */
const LARGEST_LOG: f32 = 30;

function weightsAt(weights: usize, row: u32): v128 {
  return weights ? v128.load(weights + (row << 2)) : one();
}

function storeRows(row: u32, hessians: v128, rises: v128): void {
  const at = gradients + (row << 3);
  v128.store(at, v128.shuffle<f32>(hessians, rises, 0, 4, 1, 5));
  v128.store(at, v128.shuffle<f32>(hessians, rises, 2, 6, 3, 7), 16);
}

function addLosses(sums: v128, losses: v128, rowsLeft: u32): v128 {
  const kept = rowsLeft >= 4 ? losses : v128.and(losses, i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(rowsLeft)));
  return f64x2.add(sums, f64x2.promote_low_f32x4(f32x4.add(kept, v128.shuffle<f32>(kept, kept, 2, 3, 2, 3))));
}

function total(sums: v128): f64 {
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
}

export function squaredGradients(scores: usize, weights: usize, start: u32, end: u32): f64 {
  let sums = f64x2.splat(0);
  for (let row = start; row < end; row += 4) {
    const weight = weightsAt(weights, row);
    const residual = f32x4.sub(v128.load(labels + (row << 2)), v128.load(scores + (row << 2)));
    const rise = f32x4.mul(weight, residual);
    storeRows(row, weight, rise);
    sums = addLosses(sums, f32x4.mul(rise, residual), end - row);
  }
  return total(sums);
}

export function pinballGradients(scores: usize, weights: usize, start: u32, end: u32, quantile: f32): f64 {
  const zero = f32x4.splat(0);
  const above = f32x4.splat(quantile);
  const below = f32x4.splat(quantile - 1);
  let sums = f64x2.splat(0);
  for (let row = start; row < end; row += 4) {
    const weight = weightsAt(weights, row);
    const residual = f32x4.sub(v128.load(labels + (row << 2)), v128.load(scores + (row << 2)));
    const slope = v128.or(v128.and(above, f32x4.gt(residual, zero)), v128.and(below, f32x4.lt(residual, zero)));
    const rise = f32x4.mul(weight, slope);
    storeRows(row, weight, rise);
    sums = addLosses(sums, f32x4.mul(rise, residual), end - row);
  }
  return total(sums);
}

/** A power of 1 is Poisson's loss. The Hessian is the expected one, which does not vanish where a label is 0. */
export function tweedieGradients(scores: usize, weights: usize, start: u32, end: u32, power: f32): f64 {
  const largest = f32x4.splat(LARGEST_LOG);
  let sums = f64x2.splat(0);
  for (let row = start; row < end; row += 4) {
    const weight = weightsAt(weights, row);
    const score = f32x4.pmax(f32x4.pmin(v128.load(scores + (row << 2)), largest), f32x4.neg(largest));
    const expected = f32x4.mul(weight, exp(f32x4.mul(score, f32x4.splat(2 - power))));
    let observed = f32x4.mul(weight, v128.load(labels + (row << 2)));
    let loss: v128;
    if (power === 1) loss = f32x4.sub(expected, f32x4.mul(observed, score));
    else {
      observed = f32x4.mul(observed, exp(f32x4.mul(score, f32x4.splat(1 - power))));
      loss = f32x4.add(f32x4.div(expected, f32x4.splat(2 - power)), f32x4.div(observed, f32x4.splat(power - 1)));
    }
    storeRows(row, expected, f32x4.sub(observed, expected));
    sums = addLosses(sums, loss, end - row);
  }
  return total(sums);
}

/** A row's log loss, but for the logarithm of 1 plus its odds. */
function shortfallAt(scores: usize, row: u32): v128 {
  const score = v128.load(scores + (row << 2));
  return f32x4.sub(v128.andnot(score, i32x4.shr_s(score, 31)), f32x4.mul(v128.load(labels + (row << 2)), score));
}

/** The sum of the logarithms is the logarithm of the product, which a batch cannot take past 2^64. */
function wholeBatchLosses(scores: usize, first: u32): v128 {
  const ones = one();
  let product = ones;
  let shortfall = f32x4.splat(0);
  for (let i: u32 = 0; i < BATCH_ROWS; i += 4) {
    product = f32x4.mul(product, f32x4.add(v128.load(i << 2, BATCH), ones));
    shortfall = f32x4.add(shortfall, shortfallAt(scores, first + i));
  }
  return f32x4.add(log(product), shortfall);
}

// A label may be the share of positives among merged rows. One loop would be a single long chain of dependent steps,
// of which the processor can overlap only a few.
export function logisticGradients(scores: usize, weights: usize, start: u32, end: u32): f64 {
  const ones = one();
  let sums = f64x2.splat(0);
  for (let first = start; first < end; first += BATCH_ROWS) {
    const last = min(end, first + BATCH_ROWS);
    for (let row = first; row < last; row += 4) {
      v128.store((row - first) << 2, exp(f32x4.neg(f32x4.abs(v128.load(scores + (row << 2))))), BATCH);
    }
    for (let row = first; row < last; row += 4) {
      const weight = weightsAt(weights, row);
      const label = v128.load(labels + (row << 2));
      const isNegative = i32x4.shr_s(v128.load(scores + (row << 2)), 31);
      const odds = v128.load((row - first) << 2, BATCH);
      const likely = f32x4.div(ones, f32x4.add(odds, ones));
      const unlikely = f32x4.mul(odds, likely);
      // label - p, written so that neither class loses digits to 1 - p.
      const rise = v128.bitselect(f32x4.sub(label, unlikely), f32x4.add(f32x4.sub(label, ones), unlikely), isNegative);
      storeRows(row, f32x4.mul(f32x4.mul(weight, likely), unlikely), f32x4.mul(weight, rise));
    }
    if (!weights && last - first === BATCH_ROWS) {
      sums = addLosses(sums, wholeBatchLosses(scores, first), 4);
      continue;
    }
    for (let row = first; row < last; row += 4) {
      const loss = f32x4.add(log1p(v128.load((row - first) << 2, BATCH)), shortfallAt(scores, row));
      sums = addLosses(sums, f32x4.mul(weightsAt(weights, row), loss), end - row);
    }
  }
  return total(sums);
}

export function softmaxNormalizers(
  normalizers: usize,
  scores: usize,
  weights: usize,
  start: u32,
  end: u32,
  classes: usize,
  classBytes: usize,
): f64 {
  let sums = f64x2.splat(0);
  for (let row = start; row < end; row += 4) {
    const first = scores + (row << 2);
    const label = v128.load(labels + (row << 2));
    let top = v128.load(first);
    for (let k: usize = 1; k < classes; k++) top = f32x4.pmax(top, v128.load(first + k * classBytes));
    let sum = f32x4.splat(0);
    let own = top;
    for (let k: usize = 0; k < classes; k++) {
      const score = v128.load(first + k * classBytes);
      sum = f32x4.add(sum, exp(f32x4.sub(score, top)));
      own = v128.bitselect(score, own, f32x4.eq(label, f32x4.splat(f32(k))));
    }
    const normalizer = f32x4.add(top, log(sum));
    v128.store(normalizers + (row << 2), normalizer);
    sums = addLosses(sums, f32x4.mul(weightsAt(weights, row), f32x4.sub(normalizer, own)), end - row);
  }
  return total(sums);
}

export function softmaxGradients(
  scores: usize,
  weights: usize,
  end: u32,
  normalizers: usize,
  ownClass: f32,
  damping: f32,
): void {
  for (let row: u32 = 0; row < end; row += 4) {
    const weight = weightsAt(weights, row);
    const p = exp(f32x4.sub(v128.load(scores + (row << 2)), v128.load(normalizers + (row << 2))));
    const isOwn = v128.and(f32x4.eq(v128.load(labels + (row << 2)), f32x4.splat(ownClass)), one());
    const hessian = f32x4.mul(f32x4.mul(p, f32x4.sub(one(), p)), f32x4.splat(damping));
    storeRows(row, f32x4.mul(weight, hessian), f32x4.mul(weight, f32x4.sub(isOwn, p)));
  }
}
