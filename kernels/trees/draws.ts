// A node draws its features without replacement, by shuffling its list of them as far as it needs.
import { featuresOf, Node } from './records';

export function hash(seed: u32, index: u32): u32 {
  let bits = seed + index * 0x9e3779b1;
  bits = (bits ^ (bits >>> 16)) * 0x85ebca6b;
  return (bits ^ (bits >>> 13)) * 0xc2b2ae35;
}

/** A whole number below `count`. */
export function drawBelow(count: u32, seed: u32, index: u32): u32 {
  return u32((u64(hash(seed, index)) * u64(count)) >> 32);
}

/** Between 0 and 1, and neither. */
export function drawShare(seed: u32, index: u32): f64 {
  return (f64(hash(seed, index)) + 0.5) / 4294967296;
}

/** Puts a draw from the features not yet seen in each place from `start` to `end`. */
export function drawFeatures(node: Node, start: u32, end: u32, seed: u32): void {
  const list = featuresOf(node);
  for (let i = start; i < end; i++) {
    const other = list + ((i + drawBelow(node.featureCount - i, seed, i)) << 2);
    const drawn = load<usize>(other);
    store<usize>(other, load<usize>(list + (i << 2)));
    store<usize>(list + (i << 2), drawn);
  }
}

/** Closes the gap from `kept` to `seen`, left by the features that proved constant. */
export function dropFeatures(node: Node, kept: u32, seen: u32): void {
  const list = featuresOf(node);
  const count = node.featureCount;
  for (let i: u32 = 0; i < min(seen - kept, count - seen); i++) {
    store<usize>(list + ((kept + i) << 2), load<usize>(list + ((count - 1 - i) << 2)));
  }
  node.featureCount = count - (seen - kept);
}
