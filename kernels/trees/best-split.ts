// Finds the feature and the cut that gain most at a node.
import { add, clear, copy, gradientOf, hessianOf, writeAddends } from './cells';
import { aimCuts, costOfCutting, exactGain, gainOfScore, lengthOfCut, NO_CUT, scoreCuts, skipWeakFlags } from './cuts';
import { drawFeatures, dropFeatures } from './draws';
import { completeSparse, fillHistogram } from './histogram';
import { MOST_ORDERS, nextClass, poolLevels, sortLevels, splitLevelsAt } from './levels';
import { ensureListed } from './masks';
import { measureNoise } from './noise';
import { listFromHistogram, listFromRows } from './occupied';
import { LISTED_BINS } from './places';
import { Feature, featureAt, featuresOf, Node, setSides, splitNumberAt, swapSides, totalOf } from './records';
import { emptyCell, leftCell, listedCells, sortedCells } from './scratch';
import {
  cellBytes,
  classCount,
  l2,
  minGain,
  minLevelRows,
  minWeight,
  mostTalliedRows,
  noiseShare,
  subsetSize,
  subtracts,
} from './settings';

/** Sorting levels of pure noise gains up to the noise's variance for each, so those beyond this many are charged that. */
const FREE_LEVELS: u32 = 8;

// The node in hand.
let node = changetype<Node>(0);
let from: usize = 0;
let to: usize = 0;
let noise: f64 = -1;
/** The levels of the category that was scored last. */
let levelCount: u32 = 0;
/** Of the split that was written last. */
let writtenGain: f64 = 0;

export function needsHistogram(rows: u32): bool {
  return rows > mostTalliedRows;
}

function rowCount(): u32 {
  return u32(to - from) >> 2;
}

function nodeNoise(): f64 {
  ensureListed(from, to);
  if (noise < 0) noise = noiseShare * measureNoise(node, from, to);
  return noise;
}

function listCells(feature: Feature): u32 {
  if (!needsHistogram(rowCount())) return listFromRows(feature, from, to);
  if (feature.densePlace < 0) completeSparse(node, feature);
  return listFromHistogram(changetype<usize>(node) + feature.cells, feature.binCount);
}

/** Notes the gain of a cut in the cells that were scored last, and returns whether its left side is the heavier. */
function weighCut(cells: usize, length: u32, first: usize): bool {
  const left = leftCell();
  copy(left, first, cellBytes);
  for (let i: u32 = 0; i < length; i++) add(left, cells + i * cellBytes, cellBytes);
  writtenGain = exactGain(left);
  if (!classCount) setSides(node, left);
  return hessianOf(left) > hessianOf(totalOf(node)) - hessianOf(left);
}

/** Missing values are tried on the right, where the last cut parts them from all numbers, and then on the left. */
function scoreNumber(feature: Feature, writes: bool): f32 {
  let cells = changetype<usize>(node) + feature.cells;
  let count = feature.binCount;
  let skipped: u32 = 1;
  if (writes || feature.densePlace < 0 || !needsHistogram(rowCount())) {
    cells = listedCells();
    count = listCells(feature);
    if (count < 2) return NO_CUT;
    skipped = u32(load<u8>(LISTED_BINS) === 0);
  }
  const hasMissing = skipped > 0 && hessianOf(cells) > 0;
  const numbers = cells + skipped * cellBytes;
  let best = NO_CUT;
  for (let side: u32 = 0; side <= u32(hasMissing); side++) {
    const first = side ? cells : emptyCell();
    const score = scoreCuts(numbers, count - skipped, first);
    if (score <= best) continue;
    best = score;
    if (!writes) continue;
    const length = lengthOfCut(score);
    const isLeftHeavier = weighCut(numbers, length, first);
    const next = skipped + length;
    // Where the node has no rows between the two sides, the threshold lies halfway.
    const between = (u32(load<u8>(next - 1, LISTED_BINS)) + u32(load<u8>(next, LISTED_BINS)) - 1) >> 1;
    splitNumberAt(next < count ? between : 255, hasMissing ? side > 0 : isLeftHeavier);
  }
  return best;
}

function scoreCategory(feature: Feature, writes: bool): f32 {
  const total = totalOf(node);
  const pooledBin = feature.binCount - 1;
  const rowHessian = f64(hessianOf(total)) / f64(rowCount());
  levelCount = listCells(feature);
  if (levelCount < 2) return NO_CUT;
  if (minLevelRows > 1) levelCount = poolLevels(levelCount, minLevelRows * rowHessian, pooledBin);
  let best: f32 = 0;
  let output = classCount ? nextClass(total, -1) : 0;
  for (let order: u32 = 0; order < (classCount > 2 ? MOST_ORDERS : 1) && output >= 0; order++) {
    sortLevels(levelCount, total, output, l2 * node.hessianScale);
    const score = scoreCuts(sortedCells(), levelCount, emptyCell());
    if (score > best && writes) {
      const length = lengthOfCut(score);
      if (splitLevelsAt(length, levelCount, pooledBin, weighCut(sortedCells(), length, emptyCell()))) swapSides();
    }
    if (score > best) best = score;
    output = nextClass(total, output);
  }
  return best;
}

function scoreFeature(feature: Feature, writes: bool): f32 {
  return feature.isCategory ? scoreCategory(feature, writes) : scoreNumber(feature, writes);
}

/** Aims the cuts at the node, whose total is ready, and returns the gain that a split must pass. */
function aimAtNode(): f64 {
  const total = totalOf(node);
  const hessian = f64(hessianOf(total));
  const units = f64(node.gradientScale) / f64(node.hessianScale);
  const mean = classCount ? 0 : f64(gradientOf(total, 0)) / hessian;
  aimCuts(total, l2 * node.hessianScale, minWeight * node.hessianScale);
  const rounding = (4 * (1 + mean * mean) * f64(rowCount())) / hessian;
  return costOfCutting() + max(rounding, minGain * hessian * units * units);
}

/** Writes the best split of a subset of the node's features, and returns its feature, or 0 if none gains enough. */
export function searchFeatures(searched: Node, start: usize, end: usize, seed: u32): usize {
  node = searched;
  from = start;
  to = end;
  noise = -1;
  const list = featuresOf(node);
  const count = node.featureCount;
  if (!needsHistogram(rowCount())) {
    clear(totalOf(node), cellBytes);
    writeAddends(node, from, to, totalOf(node), false);
  }
  const readsFlags = cellBytes === 8 && needsHistogram(rowCount());
  let leastGain: f64 = 0;
  let bestMerit: f64 = -Infinity;
  let best: usize = 0;
  let kept: u32 = 0;
  let seen: u32 = 0;
  // A node goes on drawing until it has a split, or useless features would end its branch early.
  while (seen < count && (kept < subsetSize || best === 0)) {
    const last = min(count, seen + (kept < subsetSize ? subsetSize - kept : 1));
    if (subsetSize < count) drawFeatures(node, seen, last, seed);
    if (!subtracts && needsHistogram(rowCount())) {
      fillHistogram(node, list + (seen << 2), list + (last << 2), from, to, false);
    }
    if (seen === 0) leastGain = aimAtNode();
    for (; seen < last; seen++) {
      if (readsFlags) {
        const ends = skipWeakFlags(
          node,
          list + (seen << 2),
          list + (last << 2),
          list + (kept << 2),
          max(leastGain, bestMerit),
        );
        seen = (u32(ends) - list) >> 2;
        kept = (u32(ends >> 32) - list) >> 2;
        if (seen === last) break;
      }
      const feature = featureAt(list + (seen << 2));
      const score = scoreFeature(feature, false);
      if (score === NO_CUT) continue;
      store<usize>(list + (kept++ << 2), changetype<usize>(feature));
      let merit = gainOfScore(score);
      if (merit <= leastGain) continue;
      if (feature.isCategory && levelCount > FREE_LEVELS) merit -= f64(levelCount - FREE_LEVELS) * nodeNoise();
      if (merit <= leastGain || merit <= bestMerit) continue;
      bestMerit = merit;
      best = changetype<usize>(feature);
    }
  }
  dropFeatures(node, kept, seen);
  if (best === 0) return 0;
  writtenGain = 0;
  scoreFeature(changetype<Feature>(best), true);
  return writtenGain > leastGain ? best : 0;
}
