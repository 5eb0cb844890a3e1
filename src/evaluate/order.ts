const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const SHORT_RUN = 48;

/**
 * The indexes of `values` from least to greatest; NaN is not allowed. A radix sort on the upper half of each double
 * settles nearly everything, and only values that agree there are sorted again on the lower half.
 */
export function ascendingOrder(values: Float64Array): Uint32Array {
  const { length } = values;
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * length);
  const keys = new Int32Array(length);
  const order = new Uint32Array(length);
  for (let i = 0; i < length; i++) {
    const high = words[2 * i + 1];
    keys[i] = high ^ ((high >> 31) | 0x80000000);
    order[i] = i;
  }
  const sorted = radixSort(keys, order);
  for (let start = 0, end = 1; start < length; start = end++) {
    while (end < length && sorted.keys[end] === sorted.keys[start]) end++;
    if (end - start > SHORT_RUN) sortLongRun(words, sorted.order.subarray(start, end));
    else if (end - start > 1) sortShortRun(values, sorted.order, start, end);
  }
  return sorted.order;
}

function sortLongRun(words: Int32Array, run: Uint32Array): void {
  const low = words[2 * run[0]];
  let tied = 1;
  while (tied < run.length && words[2 * run[tied]] === low) tied++;
  if (tied === run.length) return;
  const flip = words[2 * run[0] + 1] >> 31;
  const keys = new Int32Array(run.length);
  for (let i = 0; i < run.length; i++) keys[i] = words[2 * run[i]] ^ flip;
  run.set(radixSort(keys, run).order);
}

function sortShortRun(values: Float64Array, order: Uint32Array, start: number, end: number): void {
  for (let i = start + 1; i < end; i++) {
    const index = order[i];
    let at = i;
    for (; at > start && values[order[at - 1]] > values[index]; at--) order[at] = order[at - 1];
    order[at] = index;
  }
}

interface Keyed {
  keys: Int32Array;
  order: Uint32Array;
}

/** Sorts by the keys read as unsigned. Overwrites its arguments. */
function radixSort(keys: Int32Array, order: Uint32Array): Keyed {
  let from: Keyed = { keys, order };
  let to: Keyed = { keys: new Int32Array(keys.length), order: new Uint32Array(keys.length) };
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    distribute(from, to, shift);
    [from, to] = [to, from];
  }
  return from;
}

const places = new Int32Array(DIGITS);

function distribute({ keys, order }: Keyed, { keys: toKeys, order: toOrder }: Keyed, shift: number): void {
  places.fill(0);
  for (let i = 0; i < keys.length; i++) places[(keys[i] >>> shift) & (DIGITS - 1)]++;
  for (let digit = 0, place = 0; digit < DIGITS; digit++) {
    const count = places[digit];
    places[digit] = place;
    place += count;
  }
  for (let i = 0; i < keys.length; i++) {
    const place = places[(keys[i] >>> shift) & (DIGITS - 1)]++;
    toKeys[place] = keys[i];
    toOrder[place] = order[i];
  }
}
