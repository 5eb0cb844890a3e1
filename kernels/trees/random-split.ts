// Extremely randomised trees (Geurts, Ernst and Wehenkel, 2006): each feature drawn gets one cut at random, and the
// best of those is taken. Numbers are doubles here, not bins, and a cut may fall anywhere in the node's range.
import { clear, copy } from './cells';
import { drawBelow, drawFeatures, drawShare, dropFeatures, hash } from './draws';
import { OCCUPIED, SORT_KEYS } from './places';
import {
  addBin,
  FEATURE_BYTES,
  Feature,
  featureAt,
  featuresOf,
  hasBin,
  Node,
  setThreshold,
  splitNumberAt,
} from './records';
import { sumRows } from './rows';
import { classCount, features, gradients, labels, minRows, scratch, split, subsetSize, sums } from './settings';

/** A bit for each bin on the left of the cut in hand. */
const DRAWN_BINS: usize = SORT_KEYS;

// The node in hand. Its rows' weights and targets, and their values of one feature, are copied to lie in order.
let rows: usize = 0;
let targets: usize = 0;
let values: usize = 0;
let leftClasses: usize = 0;

// The cut in hand.
let limit: f64 = 0;
let hasMissing = false;
let missingLeft = false;
let leftWeight: f64 = 0;

/** Targets other than classes are taken about the node's mean. False if all labels are equal. */
function copyTargets(from: usize): bool {
  const first = load<f32>(labels + (load<usize>(from) << 2));
  let differing: usize = 1;
  while (differing < rows && load<f32>(labels + (load<usize>(from + (differing << 2)) << 2)) === first) differing++;
  if (differing === rows) return false;
  sumRows(from, from + (rows << 2));
  const mean: f32 = classCount ? 0 : f32(load<f64>(sums, 8) / load<f64>(sums));
  for (let i: usize = 0, to = targets; i < rows; i++, to += 8) {
    const row = gradients + (load<usize>(from + (i << 2)) << 3);
    store<f32>(to, load<f32>(row));
    store<f32>(to, load<f32>(row, 4) - mean * load<f32>(row), 4);
  }
  store<i64>(targets + (rows << 3), 0);
  return true;
}

/** False if the feature is constant in the node. */
function drawThreshold(feature: Feature, from: usize, seed: u32): bool {
  const column = feature.column;
  const last = from + (rows << 2) - 4;
  let lows = f64x2.splat(Infinity);
  let highs = f64x2.splat(-Infinity);
  let gaps = f64x2.splat(0);
  for (let at = from, to = values; at <= last; at += 8, to += 16) {
    const one = v128.load64_zero(column + (load<usize>(at) << 3));
    const both = v128.load64_lane(column + (load<usize>(min(at + 4, last)) << 3), one, 1);
    lows = f64x2.pmin(lows, both);
    highs = f64x2.pmax(highs, both);
    gaps = v128.or(gaps, f64x2.ne(both, both));
    v128.store(to, both);
  }
  lows = f64x2.pmin(lows, v128.shuffle<f64>(lows, lows, 1, 0));
  highs = f64x2.pmax(highs, v128.shuffle<f64>(highs, highs, 1, 0));
  const low = f64x2.extract_lane(lows, 0);
  const high = f64x2.extract_lane(highs, 0);
  hasMissing = v128.any_true(gaps);
  if (low > high || (low === high && !hasMissing)) return false;

  // Missing values go left, go right, or are parted from all numbers.
  const way = low === high ? 2 : hasMissing ? drawBelow(3, seed, 1) : 1;
  const share = drawShare(seed, 0);
  const drawn = low * (1 - share) + high * share;
  // A threshold that a 32-bit float holds is saved in half the space.
  const short = f64(f32(drawn));
  missingLeft = way === 0;
  limit = way === 2 ? f64.MAX_VALUE : short >= low && short < high ? short : drawn >= low && drawn < high ? drawn : low;
  return true;
}

/** Draws a side for each level in the node, and writes a value of 0 for the rows on the left and 1 for the others. */
function drawLevels(feature: Feature, from: usize, seed: u32): bool {
  const column = feature.column;
  clear(OCCUPIED, 32);
  for (let i: usize = 0; i < rows; i++) addBin(OCCUPIED, load<u8>(column + load<usize>(from + (i << 2))));
  let present: u32 = 0;
  for (let at: usize = 0; at < 32; at += 8) present += u32(popcnt(load<u64>(at, OCCUPIED)));
  if (present < 2) return false;
  for (let drawn: u32 = 0, draws: u32 = 0; drawn === 0 || drawn === present; ) {
    drawn = 0;
    for (let at: usize = 0; at < 32; at += 4) {
      const bits = hash(seed, draws++);
      const bins = load<u32>(at, OCCUPIED) & (bits ^ (bits >>> 16));
      store<u32>(at, bins, DRAWN_BINS);
      drawn += popcnt(bins);
    }
  }
  for (let i: usize = 0; i < rows; i++) {
    const isLeft = hasBin(DRAWN_BINS, load<u8>(column + load<usize>(from + (i << 2))));
    store<f64>(values + (i << 3), f64(1 - i32(isLeft)));
  }
  limit = 0.5;
  missingLeft = false;
  return true;
}

/** The fall in variance or Gini impurity, up to a factor, or -1 if a side has too few rows. */
function scoreCut(): f64 {
  const whole = load<f64>(sums);
  const limits = f64x2.splat(limit);
  const flip = i64x2.splat(missingLeft ? -1 : 0);
  let lefts = i64x2.splat(0);
  let left = f32x4.splat(0);
  // Rows go two at a time, so an odd one is followed by a value that goes right.
  store<f64>(values + (rows << 3), Infinity);
  for (let at: usize = 0, end = rows << 3, value = values, target = targets; at < end; at += 16) {
    const both = v128.load(value + at);
    const goesLeft = v128.or(f64x2.le(both, limits), v128.and(flip, f64x2.ne(both, both)));
    lefts = i64x2.sub(lefts, goesLeft);
    left = f32x4.add(left, v128.and(v128.load(target + at), goesLeft));
    if (classCount) v128.store(value + at, goesLeft);
  }
  const leftRows = i32x4.extract_lane(lefts, 0) + i32x4.extract_lane(lefts, 2);
  if (min(leftRows, i32(rows) - leftRows) < minRows) return -1;
  leftWeight = f64(f32x4.extract_lane(left, 0)) + f64(f32x4.extract_lane(left, 2));
  const excess = f64(f32x4.extract_lane(left, 1)) + f64(f32x4.extract_lane(left, 3));
  const squares = classCount ? classSquares(whole) : excess * excess;
  return squares / (leftWeight * max(whole - leftWeight, 1e-6 * whole));
}

/** After `scoreCut` has turned the values into masks. */
function classSquares(whole: f64): f64 {
  const left = leftClasses;
  clear(left, classCount << 3);
  for (let at: usize = 0, end = rows << 3, value = values, target = targets; at < end; at += 8) {
    const sum = left + (i32(load<f32>(target + at, 4)) << 3);
    store<f64>(sum, load<f64>(sum) + f64(reinterpret<f32>(load<i32>(target + at) & load<i32>(value + at))));
  }
  let squares: f64 = 0;
  for (let at: usize = 0, share = leftWeight / whole; at < classCount << 3; at += 8) {
    const excess = load<f64>(left + at) - load<f64>(sums + at, 8) * share;
    squares += excess * excess;
  }
  return squares;
}

function writeSplit(feature: Feature): void {
  const isLeftHeavier = 2 * leftWeight > load<f64>(sums);
  if (!feature.isCategory) {
    splitNumberAt(1, hasMissing ? missingLeft : isLeftHeavier);
    setThreshold(limit);
    return;
  }
  // Levels that a split does not name go right, so that is the side of the pooled ones, or else the heavier.
  const pooledBin = feature.binCount - 1;
  copy(split, DRAWN_BINS, 32);
  if (!(hasBin(OCCUPIED, pooledBin) ? hasBin(DRAWN_BINS, pooledBin) > 0 : isLeftHeavier)) return;
  for (let at: usize = 0; at < 32; at += 8) store<u64>(split + at, load<u64>(split + at) ^ load<u64>(at, OCCUPIED));
}

export function findRandomSplit(node: Node, from: usize, to: usize, seed: u32): i32 {
  rows = (to - from) >> 2;
  leftClasses = scratch;
  targets = leftClasses + (classCount << 3);
  values = targets + (rows << 3) + 16;
  if (!copyTargets(from)) return -1;
  const list = featuresOf(node);
  let bestScore: f64 = -1;
  let best = -1;
  let kept: u32 = 0;
  let seen: u32 = 0;
  for (; seen < node.featureCount && (kept < subsetSize || best < 0); seen++) {
    drawFeatures(node, seen, seen + 1, seed);
    const feature = featureAt(list + (seen << 2));
    const own = hash(~seed, seen);
    if (!(feature.isCategory ? drawLevels(feature, from, own) : drawThreshold(feature, from, own))) continue;
    store<usize>(list + (kept++ << 2), changetype<usize>(feature));
    const score = scoreCut();
    if (score <= bestScore) continue;
    bestScore = score;
    best = i32((changetype<usize>(feature) - features) / FEATURE_BYTES);
    writeSplit(feature);
  }
  dropFeatures(node, kept, seen);
  return best;
}
