// Fingerprints let the gate recognise a champion's training rows after their file was renamed, merged or rewritten.
import { columnOf, type Table } from '../core/table.ts';
import { compareText } from '../core/text.ts';
import type { Spec } from '../spec/schema.ts';
import { hashValues } from '../split/split.ts';

/** Values that this many training rows share are a common combination, not one record seen again. */
const COMMON = 5;

function hashDeclared(table: Table, spec: Spec): BigUint64Array {
  const names = Object.keys(spec.columns).sort(compareText);
  const columns = names.map((name) => columnOf(table, name));
  const words = new Uint32Array(2 * table.length);
  for (const half of [0, 1]) {
    const hashes = hashValues(half + 1, table.length, columns);
    for (let row = 0; row < hashes.length; row++) words[2 * row + half] = hashes[row];
  }
  return new BigUint64Array(words.buffer);
}

/** Sorted 64-bit hashes of the rows' declared columns, little-endian. */
export function fingerprintsOf(table: Table, spec: Spec): Uint8Array {
  const words = new Uint32Array(hashDeclared(table, spec).sort().buffer);
  let kept = 0;
  for (let start = 0, end = 0; start < words.length; start = end) {
    while (end < words.length && words[end] === words[start] && words[end + 1] === words[start + 1]) end += 2;
    if (end - start >= 2 * COMMON) continue;
    words[kept++] = words[start];
    words[kept++] = words[start + 1];
  }
  return new Uint8Array(words.buffer, 0, 4 * kept);
}

/** Says of each row of `table` whether it is among the fingerprints, which were taken under `spec`. */
export function fingerprintMatcher(fingerprints: Uint8Array, table: Table, spec: Spec): (row: number) => boolean {
  const known = new BigUint64Array(fingerprints.buffer, fingerprints.byteOffset, fingerprints.length / 8);
  const hashes = hashDeclared(table, spec);
  return (row) => {
    const hash = hashes[row];
    let low = 0;
    for (let high = known.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (known[middle] < hash) low = middle + 1;
      else high = middle;
    }
    return known[low] === hash;
  };
}
