// Adds a batch of rows to the cells whose addresses are listed in TARGETS. `addends` is the offset of the first row's.
// The loops are copied for each count of cells, so that no branch on it is left.
import { addWide } from './cells';
import { ADDENDS, TARGETS } from './places';

export const BATCH_ROWS: usize = 128;

export function addNarrow(cell: usize, addend: i64): void {
  store<i64>(cell, load<i64>(cell) + addend);
}

/** Addresses are read ahead of the stores, behind which a load may have to wait. */
function addRow(count: u32, at: usize, addend: i64): void {
  const a = load<usize>(at, TARGETS);
  const b = count > 1 ? load<usize>(at, TARGETS + 4) : 0;
  const c = count > 2 ? load<usize>(at, TARGETS + 8) : 0;
  const d = count > 3 ? load<usize>(at, TARGETS + 12) : 0;
  addNarrow(a, addend);
  if (count > 1) addNarrow(b, addend);
  if (count > 2) addNarrow(c, addend);
  if (count > 3) addNarrow(d, addend);
  if (count <= 4) return;
  const e = load<usize>(at, TARGETS + 16);
  const f = count > 5 ? load<usize>(at, TARGETS + 20) : 0;
  const g = count > 6 ? load<usize>(at, TARGETS + 24) : 0;
  const h = count > 7 ? load<usize>(at, TARGETS + 28) : 0;
  addNarrow(e, addend);
  if (count > 5) addNarrow(f, addend);
  if (count > 6) addNarrow(g, addend);
  if (count > 7) addNarrow(h, addend);
}

function addRows(count: u32, addends: usize, rows: usize): void {
  const rowBytes: usize = count > 4 ? 32 : 16;
  let at: usize = 0;
  let addend = addends;
  if (rows < BATCH_ROWS) {
    for (; at < rows * rowBytes; at += rowBytes, addend += 8)
      inline.always(addRow(count, at, load<i64>(addend, ADDENDS)));
    return;
  }
  // A row from each quarter in turn: neighbours often share a cell, and each would wait for the last one's sum.
  for (const quarter = (BATCH_ROWS / 4) * rowBytes; at < quarter; at += rowBytes, addend += 8) {
    inline.always(addRow(count, at, load<i64>(addend, ADDENDS)));
    inline.always(addRow(count, at + quarter, load<i64>(addend, ADDENDS + 2 * BATCH_ROWS)));
    inline.always(addRow(count, at + 2 * quarter, load<i64>(addend, ADDENDS + 4 * BATCH_ROWS)));
    inline.always(addRow(count, at + 3 * quarter, load<i64>(addend, ADDENDS + 6 * BATCH_ROWS)));
  }
}

/** A row has room for four addresses, or for eight if it needs more. */
export function addNarrowCells(count: u32, addends: usize, rows: usize): void {
  if (count === 8) inline.always(addRows(8, addends, rows));
  else if (count === 7) inline.always(addRows(7, addends, rows));
  else if (count === 6) inline.always(addRows(6, addends, rows));
  else if (count === 5) inline.always(addRows(5, addends, rows));
  else if (count === 4) inline.always(addRows(4, addends, rows));
  else if (count === 3) inline.always(addRows(3, addends, rows));
  else if (count === 2) inline.always(addRows(2, addends, rows));
  else inline.always(addRows(1, addends, rows));
}

export function addWideCells(count: u32, addends: usize, rows: usize): void {
  for (let at: usize = 0, addend = addends, end = rows << 5; at < end; at += 32, addend += 16) {
    for (let target = at, last = at + (count << 2); target < last; target += 4) {
      addWide(load<usize>(target, TARGETS), addend);
    }
  }
}
