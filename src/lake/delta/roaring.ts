// Reads the 32-bit format of RoaringBitmap/RoaringFormatSpec. Its maintained Node binding is a native addon.

const COOKIE_WITHOUT_RUNS = 12_346;
const COOKIE_WITH_RUNS = 12_347;
/** A bitmap with runs lists its containers' offsets only from this many on. */
const OFFSETS_FROM = 4;
/** A container of more values than this is a bitset, unless it is of runs. */
const MOST_IN_ARRAY = 4096;
const BITSET_BYTES = 8192;

/** The `count` values of the bitmap that `bytes` starts with, ascending. Throws a RangeError on anything else. */
export function readRoaring(bytes: Buffer, count: number): Uint32Array {
  const hasRuns = bytes.readUInt16LE(0) === COOKIE_WITH_RUNS;
  if (!hasRuns && bytes.readUInt32LE(0) !== COOKIE_WITHOUT_RUNS) throw new RangeError('Not a Roaring bitmap.');
  const containers = hasRuns ? bytes.readUInt16LE(2) + 1 : bytes.readUInt32LE(4);
  const header = hasRuns ? 4 + Math.ceil(containers / 8) : 8;
  let at = header + containers * (hasRuns && containers < OFFSETS_FROM ? 4 : 8);

  const values = new Uint32Array(count);
  let filled = 0;
  function add(value: number): void {
    if (filled === count || (filled > 0 && value <= values[filled - 1])) throw new RangeError('Unexpected value.');
    values[filled++] = value;
  }
  const next = (): number => {
    at += 2;
    return bytes.readUInt16LE(at - 2);
  };

  for (let container = 0; container < containers; container++) {
    const base = bytes.readUInt16LE(header + 4 * container) * 2 ** 16;
    const cardinality = bytes.readUInt16LE(header + 4 * container + 2) + 1;
    if (hasRuns && (bytes[4 + (container >> 3)] >> (container & 7)) & 1) {
      for (let runs = next(); runs > 0; runs--) {
        const [start, more] = [next(), next()];
        for (let low = start; low <= start + more; low++) add(base + low);
      }
    } else if (cardinality <= MOST_IN_ARRAY) {
      for (let left = cardinality; left > 0; left--) add(base + next());
    } else {
      for (let low = 0; low < 8 * BITSET_BYTES; low++) if ((bytes[at + (low >> 3)] >> (low & 7)) & 1) add(base + low);
      at += BITSET_BYTES;
    }
  }
  if (filled !== count) throw new RangeError('Too few values.');
  return values;
}
