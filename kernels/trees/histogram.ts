// Sums a node's rows into a cell for each bin of each feature.
import { addNarrow } from './additions';
import { addWide, clear, copy, subtract, writeAddends } from './cells';
import { addSlab } from './dense';
import { addGroups } from './groups';
import { ADDENDS, ADDENDS_BYTES, MASKS } from './places';
import { addBin, Feature, featureAt, Node, slabAt, totalOf } from './records';
import {
  cellBytes,
  groupCount,
  nodeBytes,
  slabCount,
  sparseEntries,
  sparseStarts,
  subtracts,
  totalOffset,
} from './settings';

/** A node with fewer rows than this for each group gains nothing by them. */
const FEWEST_IN_GROUP: usize = 4;

/** A row lists the cells of its sparse features, but for those in their commonest bin. */
function addSparse(node: usize, from: usize, to: usize): void {
  const starts = sparseStarts;
  const entries = sparseEntries;
  const isNarrow = cellBytes === 8;
  for (let place = from, at: usize = 0; place < to; place += 4, at += 8) {
    const start = starts + (load<usize>(place) << 2);
    const end = entries + (load<usize>(start, 4) << 2);
    let entry = entries + (load<usize>(start) << 2);
    const addend = load<i64>(at, ADDENDS);
    if (isNarrow) {
      for (; entry + 16 <= end; entry += 16) {
        const a = node + load<usize>(entry);
        const b = node + load<usize>(entry, 4);
        const c = node + load<usize>(entry, 8);
        const d = node + load<usize>(entry, 12);
        addNarrow(a, addend);
        addNarrow(b, addend);
        addNarrow(c, addend);
        addNarrow(d, addend);
      }
      for (; entry < end; entry += 4) addNarrow(node + load<usize>(entry), addend);
    } else for (; entry < end; entry += 4) addWide(node + load<usize>(entry), at << 1);
  }
}

/** Makes a sparse feature's commonest bin hold what the others leave of the total. Until then it holds anything. */
export function completeSparse(node: Node, feature: Feature): void {
  const bytes = cellBytes;
  const first = changetype<usize>(node) + feature.cells;
  const common = first + feature.commonBin * bytes;
  copy(common, totalOf(node), bytes);
  for (let cell = first; cell < first + feature.cellsBytes; cell += bytes) {
    if (cell === common) continue;
    if (bytes === 8) addNarrow(common, -load<i64>(cell));
    else subtract(common, cell, bytes);
  }
}

/** Whether a histogram is so small that it is quicker to clear or subtract all of it than the listed features. */
function isTakenWhole(first: usize, last: usize): bool {
  return subtracts && nodeBytes - totalOffset <= 32 * (last - first);
}

/** Makes the node's total, and its cells for the features listed from `first` to `last`; or takes rows out of them. */
export function fillHistogram(node: Node, first: usize, last: usize, from: usize, to: usize, takesAway: bool): void {
  const address = changetype<usize>(node);
  if (!takesAway && isTakenWhole(first, last)) clear(totalOf(node), nodeBytes - totalOffset);
  else if (!takesAway) {
    clear(totalOf(node), cellBytes);
    for (let place = first; place < last; place += 4)
      clear(address + featureAt(place).cells, featureAt(place).cellsBytes);
  }
  const slabs = slabCount;
  clear(MASKS, (2 * slabs + 7) & ~7);
  for (let place = slabs ? first : last; place < last; place += 4) {
    if (featureAt(place).densePlace >= 0) addBin(MASKS, featureAt(place).densePlace);
  }
  const usesGroups = groupCount > 0 && cellBytes === 8 && (to - from) >> 2 >= FEWEST_IN_GROUP * groupCount;
  const blockBytes = ADDENDS_BYTES >> (cellBytes === 8 ? 1 : 2);
  for (let start = from; start < to; start += blockBytes) {
    const end = min(to, start + blockBytes);
    writeAddends(node, start, end, totalOf(node), takesAway);
    for (let slab: usize = 0; slab < slabs; slab++) {
      const mask = load<u16>(slab << 1, MASKS);
      if (slab === 0 && usesGroups) addGroups(address, slabAt(0), mask, start, end);
      else addSlab(address, slabAt(slab), mask, start, end);
    }
    if (sparseStarts) addSparse(address, start, end);
  }
}

/** Takes a child's histogram from its parent's, which leaves its sibling's. */
export function subtractHistogram(parent: Node, child: Node, first: usize, last: usize): void {
  const isWhole = isTakenWhole(first, last);
  subtract(totalOf(parent), totalOf(child), isWhole ? nodeBytes - totalOffset : cellBytes);
  for (let place = isWhole ? last : first; place < last; place += 4) {
    const feature = featureAt(place);
    subtract(changetype<usize>(parent) + feature.cells, changetype<usize>(child) + feature.cells, feature.cellsBytes);
  }
}
