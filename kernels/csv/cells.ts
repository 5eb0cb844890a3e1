import { byteAt, MINUS, SPACE, setWord, wordAt, ZERO } from './bytes';

const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);

/** The upper 26 bits, so that products of such halves are exact (Veltkamp). */
function upperHalf(value: f64): f64 {
  const spread = 134217729 * value;
  return spread - (spread - value);
}

/** The nearest double to a quotient whose dividend has more digits than a double holds. NaN if it is nearly a tie. */
function longQuotient(whole: i64, power: f64): f64 {
  const near = <f64>whole;
  const first = near / power;
  const product = first * power;
  const a = upperHalf(first);
  const b = upperHalf(power);
  // What rounding took from the product (Dekker).
  const lost = a * b - product + a * (power - b) + (first - a) * b + (first - a) * (power - b);
  const rest = (near - product - lost + <f64>(whole - <i64>near)) / power;
  const quotient = first + rest * 1.000000001;
  return quotient === first + rest * 0.999999999 ? quotient : f64.NaN;
}

/** The twin of `quickNumber`, but that it also reads the longer fractions in which programs print doubles. */
function parseNumber(start: usize, end: usize, mark: u32): f64 {
  let at = start;
  while (at < end && byteAt(at) === SPACE) at++;
  const negative = at < end && byteAt(at) === MINUS;
  if (negative) at++;
  let whole: i64 = 0;
  let digits = 0;
  let markAfter = -1;
  for (; at < end; at++) {
    const digit = byteAt(at) - ZERO;
    if (digit <= 9) {
      if (whole >= 100000000000000000) return f64.NaN;
      whole = whole * 10 + <i64>digit;
      digits++;
    } else if (byteAt(at) === mark && markAfter < 0) markAfter = digits;
    else return f64.NaN;
  }
  const decimals = markAfter < 0 ? 0 : digits - markAfter;
  if (digits === 0 || digits - decimals > 15 || decimals > 22) return f64.NaN;
  const power = load<f64>(POWERS_OF_TEN + ((<usize>decimals) << 3));
  const size = digits > 15 ? longQuotient(whole, power) : decimals > 0 ? <f64>whole / power : <f64>whole;
  return negative ? 0 - size : size;
}

export function parseNumbers(
  text: usize,
  starts: usize,
  ends: usize,
  mark: u32,
  values: usize,
  from: i32,
  to: i32,
): void {
  for (let row = from; row < to; row++) {
    store<f64>(values + ((<usize>row) << 3), parseNumber(text + wordAt(starts, row), text + wordAt(ends, row), mark));
  }
}

/** Up to eight bytes, with zeros for any past `size`. */
function wordOf(at: usize, size: i32): u64 {
  return size >= 8 ? load<u64>(at) : load<u64>(at) & (((<u64>1) << (<u64>size * 8)) - 1);
}

function areEqual(a: usize, b: usize, size: i32): bool {
  for (let at = 0; at < size; at += 8) if (wordOf(a + at, size - at) !== wordOf(b + at, size - at)) return false;
  return true;
}

/**
 * Numbers the distinct cells in order of appearance, by open addressing in `slots`, which start as 2^bits zeros.
 * Cells whose `flags` differ are distinct. `count` have been found before `from`, and the answer is the new count.
 */
export function numberDistinct(
  text: usize,
  starts: usize,
  ends: usize,
  flags: usize,
  slots: usize,
  bits: i32,
  ids: usize,
  firstRows: usize,
  count: i32,
  from: i32,
  to: i32,
): i32 {
  let found = count;
  for (let row = from; row < to; row++) {
    const cell = text + wordAt(starts, row);
    const size = wordAt(ends, row) - wordAt(starts, row);
    let hash: u64 = 0;
    for (let at = 0; at < size; at += 8)
      hash = (rotl<u64>(hash, 29) ^ wordOf(cell + at, size - at)) * (((<u64>0x9e3779b9) << 32) | 0x7f4a7c15);
    let slot = <i32>(hash >> (64 - <u64>bits));
    for (; wordAt(slots, slot) !== 0; slot = (slot + 1) & ((1 << bits) - 1)) {
      const other = wordAt(firstRows, wordAt(slots, slot) - 1);
      const start = wordAt(starts, other);
      if (wordAt(ends, other) - start !== size || (flags !== 0 && byteAt(flags + other) !== byteAt(flags + row)))
        continue;
      if (areEqual(text + start, cell, size)) break;
    }
    if (wordAt(slots, slot) === 0) {
      setWord(firstRows, found, row);
      setWord(slots, slot, ++found);
    }
    setWord(ids, row, wordAt(slots, slot) - 1);
  }
  return found;
}
