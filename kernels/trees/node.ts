// A node's life: it begins as the root or as one of two children, and is searched for a split.
import { needsHistogram, searchFeatures } from './best-split';
import { copy, refineScales } from './cells';
import { drawBelow } from './draws';
import { fillHistogram, subtractHistogram } from './histogram';
import { deferListing, ensureListed } from './masks';
import { FEATURE_BYTES, featuresOf, Node } from './records';
import { features, l2, minRows, nodeBytes, subtracts } from './settings';

function inheritsHistogram(rows: u32): bool {
  return subtracts && needsHistogram(rows) && rows >= 2 * u32(minRows);
}

function fill(node: Node, from: usize, to: usize, takesAway: bool): void {
  fillHistogram(node, featuresOf(node), featuresOf(node) + (node.featureCount << 2), from, to, takesAway);
}

export function beginTree(root: Node, count: u32, wanted: u32, from: usize, to: usize, seed: u32): void {
  let taken: u32 = 0;
  for (let i: u32 = 0; taken < wanted; i++) {
    if (drawBelow(count - i, ~seed, i) >= wanted - taken) continue;
    store<usize>(featuresOf(root) + (taken++ << 2), features + i * FEATURE_BYTES);
  }
  root.featureCount = wanted;
  root.hessianScale = 0;
  root.gradientScale = 0;
  refineScales(root, from, to, l2);
  if (inheritsHistogram(u32(to - from) >> 2)) fill(root, from, to, false);
}

export function findBestSplit(node: Node, from: usize, to: usize, seed: u32): i32 {
  let feature = searchFeatures(node, from, to, seed);
  if (feature === 0) ensureListed(from, to);
  deferListing(0, 0);
  if (feature === 0 && node.featureCount > 0 && refineScales(node, from, to, l2)) {
    if (inheritsHistogram(u32(to - from) >> 2)) fill(node, from, to, false);
    feature = searchFeatures(node, from, to, seed);
  }
  return feature === 0 ? -1 : i32((feature - features) / FEATURE_BYTES);
}

export function divideNode(parent: Node, from: usize, to: usize, largerRows: u32): void {
  const smaller = changetype<Node>(changetype<usize>(parent) + nodeBytes);
  const listBytes = parent.featureCount << 2;
  copy(changetype<usize>(smaller), changetype<usize>(parent), 16 + ((listBytes + 7) & ~7));
  if (inheritsHistogram(u32(to - from) >> 2)) {
    fill(smaller, from, to, false);
    subtractHistogram(parent, smaller, featuresOf(parent), featuresOf(parent) + listBytes);
  } else if (inheritsHistogram(largerRows)) fill(parent, from, to, true);
}
