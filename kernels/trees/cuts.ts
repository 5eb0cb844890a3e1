// Given a feature's cells in some order, scores each place to cut that order in two.
//
// With sums G of gradients and H of Hessians, a cut gains GL² / (HL + λ) + GR² / (HR + λ) - G² / (H + λ), as in
// equation 7 of Chen and Guestrin's XGBoost paper. Those terms are large and nearly cancel. Their sum is also
//   score * (H + 2λ) - a constant,  where  score = (GL - mean * (HL + λ))² / ((HL + λ) * (HR + λ))
// and mean = G / (H + 2λ). That takes one division, and 32-bit floats suffice for it. Gini impurity is the same, summed
// over the classes.
import { add, copy, gradientOf, hessianOf, rowsOf } from './cells';
import { SCORES } from './places';
import { featureAt, Node } from './records';
import { classShares, leftCell } from './scratch';
import { cellBytes, classCount, isEntropy, minRows } from './settings';

/** The score of a cut that is not allowed. */
export const NO_CUT: f32 = -1;

// The node in hand, in its own integer units.
let total: usize = 0;
let leastHessian: i32 = 1;
let penalty: f64 = 0;
let mean: f64 = 0;

export function aimCuts(nodeTotal: usize, nodePenalty: f64, nodeLeastHessian: f64): void {
  total = nodeTotal;
  penalty = nodePenalty;
  leastHessian = i32(min(max(1, ceil(nodeLeastHessian)), 2e9));
  mean = f64(gradientOf(total, 0)) / (f64(hessianOf(total)) + 2 * penalty);
  for (let k: usize = 0; k < classCount; k++) {
    store<f32>(classShares() + 16 + (k << 2), f32(f64(gradientOf(total, k)) / f64(hessianOf(total))));
  }
}

/** What the penalty takes from the gain of every cut. */
export function costOfCutting(): f64 {
  const hessian = f64(hessianOf(total));
  return (mean * mean * penalty * (hessian + 2 * penalty)) / (hessian + penalty);
}

export function gainOfScore(score: f32): f64 {
  return f64(score) * (f64(hessianOf(total)) + 2 * penalty);
}

function information(part: f64, side: f64, share: f64): f64 {
  return part > 0 ? part * Math.log2(part / side / share) : 0;
}

/** As `gainOfScore`, but in doubles, for the cut that leaves this cell's sums on the left. */
export function exactGain(left: usize): f64 {
  const whole = f64(hessianOf(total)) + 2 * penalty;
  const leftSide = f64(hessianOf(left)) + penalty;
  const rightSide = whole - leftSide;
  let gain: f64 = 0;
  for (let k: usize = 0; k < max(classCount, 1); k++) {
    const all = f64(gradientOf(total, k));
    const own = f64(gradientOf(left, k));
    const excess = own - (all / whole) * leftSide;
    if (isEntropy) gain += information(own, leftSide, all / whole) + information(all - own, rightSide, all / whole);
    else gain += (excess * excess * whole) / (leftSide * rightSide);
  }
  return max(gain, 0);
}

/** Four cuts at a time. A score's bits order as integers do, with all set where the cut is not allowed. */
function scoreTargetCuts(cells: usize, count: u32, first: usize): f32 {
  const isNarrow = cellBytes === 8;
  const allHessians = v128.load32_splat(total);
  const least = i32x4.splat(leastHessian);
  const penalties = f32x4.splat(f32(penalty));
  const means = f32x4.splat(f32(mean));
  let sums = isNarrow ? v128.load64_splat(first) : v128.load(first);
  let best = i32x4.splat(-1);
  for (let cell = cells, at: usize = 0, end = usize(count) << 2; at < end; at += 16) {
    let low: v128;
    let high: v128;
    let refused = i32x4.splat(0);
    if (isNarrow) {
      const one = v128.load(cell);
      const other = v128.load(cell, 16);
      low = i32x4.add(i32x4.add(one, v128.shuffle<i64>(refused, one, 0, 2)), sums);
      high = i32x4.add(i32x4.add(other, v128.shuffle<i64>(refused, other, 0, 2)), v128.shuffle<i64>(low, low, 1, 1));
      sums = v128.shuffle<i64>(high, high, 1, 1);
      cell += 32;
    } else {
      const a = i32x4.add(sums, v128.load(cell));
      const b = i32x4.add(a, v128.load(cell, 16));
      const c = i32x4.add(b, v128.load(cell, 32));
      sums = i32x4.add(c, v128.load(cell, 48));
      low = v128.shuffle<i64>(a, b, 0, 2);
      high = v128.shuffle<i64>(c, sums, 0, 2);
      const rows = v128.shuffle<i32>(v128.shuffle<i64>(a, b, 1, 3), v128.shuffle<i64>(c, sums, 1, 3), 0, 2, 4, 6);
      refused = i32x4.lt_s(i32x4.min_s(rows, i32x4.sub(v128.load32_splat(total, 8), rows)), i32x4.splat(minRows));
      cell += 64;
    }
    const left = v128.shuffle<i32>(low, high, 0, 2, 4, 6);
    const right = i32x4.sub(allHessians, left);
    refused = v128.or(refused, i32x4.lt_s(i32x4.min_s(left, right), least));
    const leftSide = f32x4.add(f32x4.convert_i32x4_s(left), penalties);
    const rightSide = f32x4.add(f32x4.convert_i32x4_s(right), penalties);
    const leftGradient = f32x4.convert_i32x4_s(v128.shuffle<i32>(low, high, 1, 3, 5, 7));
    const excess = f32x4.sub(leftGradient, f32x4.mul(means, leftSide));
    const scores = v128.or(f32x4.div(f32x4.mul(excess, excess), f32x4.mul(leftSide, rightSide)), refused);
    v128.store(at, scores, SCORES);
    best = i32x4.max_s(best, scores);
  }
  best = i32x4.max_s(best, v128.shuffle<i32>(best, best, 2, 3, 0, 1));
  const bits = i32x4.extract_lane(i32x4.max_s(best, v128.shuffle<i32>(best, best, 1, 0, 3, 2)), 0);
  return bits < 0 ? NO_CUT : reinterpret<f32>(bits);
}

/**
 * Sparse tables are mostly flags: numbers with two values and none missing, for which one narrow cell says all. This
 * passes over the flags listed from `from` that surely gain less than `gain`, and lists from `kept` those that can
 * be cut at all. It returns where it stopped in the low word, and the end of those kept in the high one.
 */
export function skipWeakFlags(node: Node, from: usize, to: usize, kept: usize, gain: f64): u64 {
  const all = hessianOf(total);
  const least = leastHessian;
  const lambda = f32(penalty);
  const share = f32(mean);
  const weak = f32((0.9999 * gain) / gainOfScore(1));
  let place = from;
  let next = kept;
  for (; place < to; place += 4) {
    const feature = featureAt(place);
    const cells = changetype<usize>(node) + feature.cells;
    const common = feature.commonBin;
    if (feature.binCount !== 3 || feature.isCategory || common === 0 || hessianOf(cells) > 0) break;
    const cell = cells + ((3 - common) << 3);
    const left = hessianOf(cell);
    const canCut = u32(left >= least) & u32(all - left >= least);
    const leftSide = f32(left) + lambda;
    const excess = f32(load<i32>(cell, 4)) - share * leftSide;
    if (canCut & u32(excess * excess > weak * leftSide * (f32(all - left) + lambda))) break;
    store<usize>(next, changetype<usize>(feature));
    next += canCut << 2;
  }
  return (u64(next) << 32) | u64(place);
}

function giniScore(left: usize): f32 {
  const leftSide = f32(hessianOf(left));
  let squares = f32x4.splat(0);
  for (let at: usize = 16; at < cellBytes; at += 16) {
    const expected = f32x4.mul(v128.load(classShares() + at), f32x4.splat(leftSide));
    const excess = f32x4.sub(f32x4.convert_i32x4_s(v128.load(left + at)), expected);
    squares = f32x4.add(squares, f32x4.mul(excess, excess));
  }
  squares = f32x4.add(squares, v128.shuffle<f32>(squares, squares, 2, 3, 0, 1));
  const sum = f32x4.extract_lane(squares, 0) + f32x4.extract_lane(squares, 1);
  return sum / (leftSide * f32(hessianOf(total) - hessianOf(left)));
}

function scoreClassCuts(cells: usize, count: u32, first: usize): f32 {
  const left = leftCell();
  let best = NO_CUT;
  copy(left, first, cellBytes);
  for (let i: usize = 0, cell = cells; i < count; i++, cell += cellBytes) {
    let score = NO_CUT;
    if (hessianOf(cell) > 0) {
      add(left, cell, cellBytes);
      if (min(rowsOf(left), rowsOf(total) - rowsOf(left)) >= minRows) {
        score = isEntropy ? f32(exactGain(left) / f64(hessianOf(total))) : giniScore(left);
      }
    }
    store<f32>(i << 2, score, SCORES);
    if (score > best) best = score;
  }
  return best;
}

/**
 * Scores the cut after each of `count` cells, with the cell `first` on the left too, and returns the best score.
 * Empty cells must follow, up to a multiple of four.
 */
export function scoreCuts(cells: usize, count: u32, first: usize): f32 {
  return classCount ? scoreClassCuts(cells, count, first) : scoreTargetCuts(cells, count, first);
}

/** How many cells go left at the first cut with this score, among those scored last. */
export function lengthOfCut(score: f32): u32 {
  let length: u32 = 0;
  while (load<f32>(length << 2, SCORES) !== score) length++;
  return length + 1;
}
