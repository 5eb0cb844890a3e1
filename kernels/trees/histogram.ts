// biome-ignore-all lint/style/useImportType: AssemblyScript has no such import.
// Sums a node's rows into a cell for each bin of each feature.
import { add, addWide, clear, subtract, writeAddends } from './cells';
import { ADDENDS, BLOCK_ROWS, MASKS } from './places';
import { Feature, featureAt, Node, totalOf } from './records';
import { cellBytes, denseBins, denseCount, sparseEntries, sparseStarts } from './settings';

/** A dense feature has 256 cells and a cache line more, so that features do not share cache sets. */
const NARROW_STRIDE: usize = 256 * 8 + 64;

function addNarrow(cell: usize, addend: i64): void {
  store<i64>(cell, load<i64>(cell) + addend);
}

/** Eight dense features, whose cells fit the first-level cache. Unrolled, so that every offset is a constant. */
function addEightNarrow(cells: usize, bins: usize, mask: u32, from: usize, to: usize): void {
  const stride = denseCount;
  for (let place = from, at: usize = 0; place < to; place += 4, at += 8) {
    const row = bins + load<usize>(place) * stride;
    const addend = load<i64>(at, ADDENDS);
    // The branches go the same way for every row.
    if (mask & 1) addNarrow(cells + (usize(load<u8>(row)) << 3), addend);
    if (mask & 2) addNarrow(cells + (usize(load<u8>(row, 1)) << 3) + NARROW_STRIDE, addend);
    if (mask & 4) addNarrow(cells + (usize(load<u8>(row, 2)) << 3) + 2 * NARROW_STRIDE, addend);
    if (mask & 8) addNarrow(cells + (usize(load<u8>(row, 3)) << 3) + 3 * NARROW_STRIDE, addend);
    if (mask & 16) addNarrow(cells + (usize(load<u8>(row, 4)) << 3) + 4 * NARROW_STRIDE, addend);
    if (mask & 32) addNarrow(cells + (usize(load<u8>(row, 5)) << 3) + 5 * NARROW_STRIDE, addend);
    if (mask & 64) addNarrow(cells + (usize(load<u8>(row, 6)) << 3) + 6 * NARROW_STRIDE, addend);
    if (mask & 128) addNarrow(cells + (usize(load<u8>(row, 7)) << 3) + 7 * NARROW_STRIDE, addend);
  }
}

function addEightWide(cells: usize, bins: usize, mask: u32, from: usize, to: usize): void {
  const stride = denseCount;
  const bytes = cellBytes;
  const featureBytes = (bytes << 8) + 64;
  for (let place = from, at: usize = 0; place < to; place += 4, at += 16) {
    const row = bins + load<usize>(place) * stride;
    for (let rest = mask; rest !== 0; rest &= rest - 1) {
      const feature = usize(ctz(rest));
      addWide(cells + feature * featureBytes + usize(load<u8>(row + feature)) * bytes, at);
    }
  }
}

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
    if (isNarrow) for (; entry < end; entry += 4) addNarrow(node + load<usize>(entry), addend);
    else for (; entry < end; entry += 4) addWide(node + load<usize>(entry), at << 1);
  }
}

/** The commonest bin holds what the others leave of the total. */
function completeSparse(node: Node, feature: Feature): void {
  const bytes = cellBytes;
  const first = changetype<usize>(node) + feature.cells;
  const end = first + feature.binCount * bytes;
  const common = first + feature.commonBin * bytes;
  if (bytes === 8) {
    let rest = load<i64>(totalOf(node));
    for (let cell = first; cell < end; cell += 8) rest -= load<i64>(cell);
    addNarrow(common, rest);
    return;
  }
  clear(common, bytes);
  add(common, totalOf(node), bytes);
  for (let cell = first; cell < end; cell += bytes) if (cell !== common) subtract(common, cell, bytes);
}

/** Makes the node's total, and its cells for the features listed from `first` to `last`; or takes rows out of them. */
export function fillHistogram(node: Node, first: usize, last: usize, from: usize, to: usize, takesAway: bool): void {
  const address = changetype<usize>(node);
  const groups = (denseCount + 7) >> 3;
  let hasSparse = false;
  clear(MASKS, (groups + 7) & ~7);
  if (!takesAway) clear(totalOf(node), cellBytes);
  for (let place = first; place < last; place += 4) {
    const feature = featureAt(place);
    const dense = feature.densePlace;
    if (!takesAway) clear(address + feature.cells, feature.cellsBytes);
    if (dense < 0) hasSparse = true;
    else store<u8>(dense >> 3, load<u8>(dense >> 3, MASKS) | (1 << (u8(dense) & 7)), MASKS);
  }

  const denseCells = totalOf(node) + cellBytes;
  const groupBytes = 8 * ((cellBytes << 8) + 64);
  for (let start = from; start < to; start += BLOCK_ROWS << 2) {
    const end = min(to, start + (BLOCK_ROWS << 2));
    writeAddends(node, start, end, totalOf(node), takesAway);
    for (let group: usize = 0; group < groups; group++) {
      const mask = u32(load<u8>(group, MASKS));
      if (mask === 0) continue;
      if (cellBytes === 8) addEightNarrow(denseCells + group * groupBytes, denseBins + (group << 3), mask, start, end);
      else addEightWide(denseCells + group * groupBytes, denseBins + (group << 3), mask, start, end);
    }
    if (hasSparse) addSparse(address, start, end);
  }
  if (!hasSparse) return;
  for (let place = first; place < last; place += 4) {
    if (featureAt(place).densePlace < 0) completeSparse(node, featureAt(place));
  }
}

/** Takes a child's histogram from its parent's, which leaves its sibling's. */
export function subtractHistogram(parent: Node, child: Node, first: usize, last: usize): void {
  subtract(totalOf(parent), totalOf(child), cellBytes);
  for (let place = first; place < last; place += 4) {
    const feature = featureAt(place);
    subtract(changetype<usize>(parent) + feature.cells, changetype<usize>(child) + feature.cells, feature.cellsBytes);
  }
}
