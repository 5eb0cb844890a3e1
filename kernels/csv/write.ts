import { byteAt, COMMA, MINUS, POINT, SPACE, setWord, wordAt, ZERO } from './bytes';

const NEEDS_QUOTES: u32 = 1;

/** Whether a byte that may start a formula does not: it is inside its field, or the sign of a plain number. */
function isHarmless(at: usize, start: usize, end: usize): bool {
  let before = at;
  while (before > start && byteAt(before - 1) === SPACE) before--;
  if (before > start && byteAt(before - 1) !== COMMA) return true;
  if (byteAt(at) !== MINUS) return false;
  let after = at + 1;
  while (after < end && (byteAt(after) - ZERO <= 9 || byteAt(after) === POINT)) after++;
  return (after === end || byteAt(after) === COMMA) && byteAt(after - 1) - ZERO <= 9;
}

/**
 * Lists the rows whose line cannot be copied as it is, after the `count` found before, and answers with the new count.
 * `kinds` has 1 for a byte that needs quotes, 2 for one that may start a formula, and 0 for any other.
 */
export function findUnsafeLines(
  text: usize,
  starts: usize,
  ends: usize,
  kinds: usize,
  rows: usize,
  count: i32,
  from: i32,
  to: i32,
): i32 {
  let found = count;
  for (let row = from; row < to; row++) {
    const start = text + wordAt(starts, row);
    const end = text + wordAt(ends, row);
    for (let at = start; at < end; at++) {
      const kind = byteAt(kinds + byteAt(at));
      if (kind === 0 || (kind !== NEEDS_QUOTES && isHarmless(at, start, end))) continue;
      setWord(rows, found++, row);
      break;
    }
  }
  return found;
}

/** It may overrun both ends by 15 bytes. */
function copied(to: usize, from: usize, size: i32): usize {
  for (let at = 0; at < size; at += 16) v128.store(to + at, v128.load(from + at));
  return to + size;
}

/**
 * Writes rows at `out`, and answers with where they end. Each field is three addresses: its text, its starts and
 * its ends; and a mask for the row's number, which is 0 if the field is the same in every row.
 */
export function joinFields(fields: usize, count: i32, out: usize, from: i32, to: i32): usize {
  let at = out;
  for (let row = from; row < to; row++) {
    for (let field = fields, last = fields + 16 * count; field < last; field += 16) {
      const index = row & wordAt(field, 3);
      const start = wordAt(<usize>wordAt(field, 1), index);
      at = copied(at, <usize>(wordAt(field, 0) + start), wordAt(<usize>wordAt(field, 2), index) - start);
    }
  }
  return at;
}
