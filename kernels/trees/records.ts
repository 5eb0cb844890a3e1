// What the kernels and their caller both read. src/learn/trees/columns.ts, binned-columns.ts and grower.ts are the other side.
import { slabs, split, totalOffset } from './settings';

export const FEATURE_BYTES: usize = 32;

@unmanaged
export class Feature {
  /** Where its cells start, from the start of a node, and how far they go. Dense ones end in empty cells for SIMD to overrun. */
  cells: usize;
  cellsBytes: usize;
  /** Bin 0 is for missing values, and a category's last bin for its pooled levels. 0 for a column of doubles. */
  binCount: u32;
  isCategory: u32;
  /** The first row's value, and the distance to the next. 0 for a sparse feature with no such copy. */
  column: usize;
  stride: usize;
  /** Sixteen times its slab, plus its place there; or -1 if it is sparse. */
  densePlace: i32;
  /** The bin that a sparse feature leaves out. For a dense one, 1. */
  commonBin: u32;
}

/** Up to sixteen dense features, with their bins for one row after another. The offset of each one's cells follows. */
@unmanaged
export class Slab {
  bins: usize;
  stride: usize;
}

export function slabAt(index: usize): Slab {
  return changetype<Slab>(slabs + index * 72);
}

export function cellsInSlab(slab: Slab, place: usize): usize {
  return load<usize>(changetype<usize>(slab) + (place << 2), 8);
}

/** The head of a node that is being split. Its features' addresses follow, then its total and its histogram. */
@unmanaged
export class Node {
  /** The powers of two that make integers of its rows' Hessians and gradients. */
  hessianScale: f32;
  gradientScale: f32;
  /** The features that may still vary among its rows. */
  featureCount: u32;
}

export function featuresOf(node: Node): usize {
  return changetype<usize>(node) + 16;
}

export function featureAt(place: usize): Feature {
  return changetype<Feature>(load<usize>(place));
}

export function totalOf(node: Node): usize {
  return changetype<usize>(node) + totalOffset;
}

// The split that was found last: a bit for each bin that goes left, and for a number its last such bin and threshold.

export function clearSplit(): void {
  v128.store(split, i32x4.splat(0));
  v128.store(split, i32x4.splat(0), 16);
}

export function addBin(set: usize, bin: usize): void {
  store<u64>(set + ((bin >> 6) << 3), load<u64>(set + ((bin >> 6) << 3)) | (u64(1) << u64(bin)));
}

export function hasBin(set: usize, bin: usize): u32 {
  return (u32(load<u8>(set + (bin >> 3))) >> (u32(bin) & 7)) & 1;
}

export function splitNumberAt(lastBin: u32, missingLeft: bool): void {
  for (let word: u32 = 0; word < 4; word++) {
    const beyond = i32(lastBin) - i32(word << 6);
    store<u64>(split + (word << 3), beyond < 0 ? 0 : beyond >= 63 ? u64.MAX_VALUE : (u64(2) << u64(beyond)) - 1);
  }
  store<u8>(split, (load<u8>(split) & 254) | u8(missingLeft));
  store<u32>(split, lastBin, 32);
}

export function setThreshold(threshold: f64): void {
  store<f64>(split, threshold, 40);
}

/** Each side's Hessian and gradient as integers, and the scales of those. */
export function setSides(node: Node, left: usize): void {
  store<i64>(split, load<i64>(left), 48);
  store<i64>(split, load<i64>(totalOf(node)) - load<i64>(left), 56);
  store<i64>(split, load<i64>(changetype<usize>(node)), 64);
}

export function swapSides(): void {
  const sides = v128.load(split, 48);
  v128.store(split, v128.shuffle<i64>(sides, sides, 1, 0), 48);
}

export function threshold(): f64 {
  return load<f64>(split, 40);
}
