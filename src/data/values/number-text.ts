import { inBlocks, KernelCall } from '../kernels.ts';
import type { Spans } from './cells.ts';

const [LEAST_POWER, GREATEST_POWER] = [-292, 324];
let powers: BigUint64Array | undefined;

/** The leading 128 bits of each power of ten, rounded up, low word first. */
function powersOfTen(): BigUint64Array {
  const table = new BigUint64Array(2 * (GREATEST_POWER - LEAST_POWER + 1));
  for (let power = LEAST_POWER; power <= GREATEST_POWER; power++) {
    const shift = 127 - Math.floor(power * Math.log2(10));
    const above = (10n ** BigInt(Math.max(power, 0))) << BigInt(Math.max(shift, 0));
    const below = (10n ** BigInt(Math.max(-power, 0))) << BigInt(Math.max(-shift, 0));
    const leading = (above + below - 1n) / below;
    table.set([leading, leading >> 64n], 2 * (power - LEAST_POWER));
  }
  return table;
}

const LONGEST_NUMBER = 25;

/** Each number as `String` gives it, and `missing` for one that is not finite. */
export function numberSpans(values: Float64Array, missing: string): Spans {
  const { length } = values;
  powers ??= powersOfTen();
  const call = new KernelCall();
  const [input, table, none] = [call.put(values), call.put(powers), call.put(Buffer.from(missing))];
  const [out, edgesAt] = [call.reserve(LONGEST_NUMBER * length), call.reserve(4 * (length + 1))];
  call.words(edgesAt, 1)[0] = 0;
  inBlocks(length, (from, to) => call.run.formatNumbers(input, table, none, missing.length, out, edgesAt, from, to));
  const edges = call.words(edgesAt, length + 1).slice();
  return {
    bytes: Buffer.from(call.bytes(out, edges[length])),
    starts: edges.subarray(0, length),
    ends: edges.subarray(1),
  };
}
