// Numbers as JavaScript prints them. The shortest digits come from Giulietti's "The Schubfach way to render doubles".
import { MINUS, POINT, setWord, ZERO } from './bytes';

const LOW_HALF: u64 = 0xffffffff;
/** The exponent of the first entry in the table of powers of ten. */
const LEAST_POWER = -292;

function highProduct(a: u64, b: u64): u64 {
  const middle = (a >> 32) * (b & LOW_HALF) + (((a & LOW_HALF) * (b & LOW_HALF)) >> 32);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (((a & LOW_HALF) * (b >> 32) + (middle & LOW_HALF)) >> 32);
}

/** The top 64 bits of a 128-bit power times `factor`, made odd if anything was cut off. */
function scaled(power: usize, factor: u64): u64 {
  const high = load<u64>(power, 8);
  const carried = highProduct(load<u64>(power), factor);
  const low = high * factor + carried;
  return (highProduct(high, factor) + <u64>(low < carried)) | <u64>(low > 1);
}

/** The power of ten that goes with the last answer of `shortestDigits`. */
let exponent = 0;

function shortestDigits(bits: u64, powers: usize): u64 {
  const fraction = bits & (((<u64>1) << 52) - 1);
  const biased = <i32>(bits >> 52);
  const c = biased > 0 ? fraction | ((<u64>1) << 52) : fraction;
  const q = max(biased, 1) - 1075;
  const isCloserBelow = fraction === 0 && biased > 1;
  const k = (q * 1262611 - (isCloserBelow ? 524031 : 0)) >> 22;
  const shift = <u64>(q + ((-k * 1741647) >> 19) + 1);
  const power = powers + ((<usize>(-k - LEAST_POWER)) << 4);
  // Four times the value, and the ends of the interval that reads back as it, in units of 10^k.
  const value = scaled(power, (4 * c) << shift);
  const lower = scaled(power, (4 * c - 2 + <u64>isCloserBelow) << shift) + (c & 1);
  const upper = scaled(power, (4 * c + 2) << shift) - (c & 1);
  const s = value >> 2;
  const tens = s / 10;
  exponent = k + 1;
  if (s >= 10 && lower <= 40 * tens !== 40 * tens + 40 <= upper) return tens + <u64>(lower > 40 * tens);
  exponent = k;
  if (lower <= 4 * s !== 4 * s + 4 <= upper) return s + <u64>(lower > 4 * s);
  return s + <u64>(value > 4 * s + 2 || (value === 4 * s + 2 && (s & 1) === 1));
}

/** Writes at least `least` digits that end at `end`, and answers with their start. */
function digitsBefore(end: usize, value: u32, least: usize): usize {
  let at = end;
  for (let rest = value; rest > 0 || end - at < least; rest /= 10) store<u8>(--at, ZERO + (rest % 10));
  return at;
}

/** Digits are laid out here, with room to copy 32 bytes from any of them. */
const DIGITS_END = memory.data(64) + 24;

function copied(to: usize, from: usize, size: i32): usize {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
  return to + size;
}

function zeros(to: usize, count: i32): usize {
  for (let index = 0; index < count; index++) store<u8>(to + index, ZERO);
  return to + count;
}

function put(to: usize, byte: u32): usize {
  store<u8>(to, byte);
  return to + 1;
}

function formatNumber(out: usize, value: f64, powers: usize): usize {
  let to = value < 0 ? put(out, MINUS) : out;
  const size = abs(value);
  if (size < 4e9 && size === floor(size)) {
    const start = digitsBefore(DIGITS_END, <u32>size, 1);
    return copied(to, start, <i32>(DIGITS_END - start));
  }
  const digits = shortestDigits(reinterpret<u64>(size), powers);
  const high = <u32>(digits / 1000000000);
  const first = digitsBefore(digitsBefore(DIGITS_END, <u32>digits - high * 1000000000, high > 0 ? 9 : 1), high, 0);
  let count = <i32>(DIGITS_END - first);
  // How many digits come before the point.
  const whole = count + exponent;
  while (<u32>load<u8>(first + count - 1) === ZERO) count--;
  if (whole >= count && whole <= 21) return zeros(copied(to, first, count), whole - count);
  if (whole > 0 && whole <= 21) return copied(put(copied(to, first, whole), POINT), first + whole, count - whole);
  if (whole <= 0 && whole > -6) return copied(zeros(put(put(to, ZERO), POINT), -whole), first, count);
  to = copied(to, first, 1);
  if (count > 1) to = copied(put(to, POINT), first + 1, count - 1);
  to = put(put(to, 0x65), whole > 0 ? 0x2b : MINUS);
  const start = digitsBefore(DIGITS_END, <u32>abs(whole - 1), 1);
  return copied(to, start, <i32>(DIGITS_END - start));
}

/** Writes each number after the last, and its end in `edges`. For one that is not finite it writes `missing`. */
export function formatNumbers(
  values: usize,
  powers: usize,
  missing: usize,
  missingSize: i32,
  out: usize,
  edges: usize,
  from: i32,
  to: i32,
): void {
  let at = out + load<i32>(edges + ((<usize>from) << 2));
  for (let row = from; row < to; row++) {
    const value = load<f64>(values + ((<usize>row) << 3));
    at = Number.isFinite(value) ? formatNumber(at, value, powers) : copied(at, missing, missingSize);
    setWord(edges, row + 1, <i32>(at - out));
  }
}
