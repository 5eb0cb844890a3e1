// Rows may be sorted into groups, within which some features never vary. Those features' cells then take one addition
// for each group that a node meets, rather than one for each row.
import { addNarrow } from './additions';
import { ADDENDS } from './places';
import { cellsInSlab, Slab } from './records';
import { groupEnds } from './settings';

/** Adds a block of rows, whose narrow addends are written, to the features of the slab that `mask` has a bit for. */
export function addGroups(node: usize, slab: Slab, mask: u32, from: usize, to: usize): void {
  let group = groupEnds;
  for (let place = from, at: usize = 0; place < to; ) {
    const row = load<usize>(place);
    while (load<usize>(group) <= row) group += 4;
    const end = load<usize>(group);
    let sums = i64x2.splat(0);
    for (; place + 32 <= to && load<usize>(place, 28) < end; place += 32, at += 64) {
      const half = i64x2.add(v128.load(at, ADDENDS), v128.load(at, ADDENDS + 16));
      sums = i64x2.add(sums, i64x2.add(half, i64x2.add(v128.load(at, ADDENDS + 32), v128.load(at, ADDENDS + 48))));
    }
    let sum = i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1);
    for (; place < to && load<usize>(place) < end; place += 4, at += 8) sum += load<i64>(at, ADDENDS);

    const bins = slab.bins + row * slab.stride;
    for (let rest = mask; rest !== 0; rest &= rest - 1) {
      const cell = node + cellsInSlab(slab, ctz(rest)) + (usize(load<u8>(bins + ctz(rest))) << 3);
      addNarrow(cell, sum);
    }
  }
}
