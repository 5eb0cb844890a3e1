// Fingerprints let the gate recognise a champion's training rows after their file was renamed, merged or rewritten.
import { columnOf, type Table } from '../core/table.ts';
import { compareText } from '../core/text.ts';
import type { Spec } from '../spec/schema.ts';
import { hashValues } from '../split/split.ts';

/** A 64-bit hash of each row's values in these columns, as two words. */
export function hashRowValues(table: Table, names: string[]): Uint32Array {
  const columns = names.toSorted(compareText).map((name) => columnOf(table, name));
  const words = new Uint32Array(2 * table.length);
  for (const half of [0, 1]) {
    const hashes = hashValues(half + 1, table.length, columns);
    for (let row = 0; row < hashes.length; row++) words[2 * row + half] = hashes[row];
  }
  return words;
}

/** The sorted hashes of the rows' declared columns, little-endian, one for each row. Format 1 left repeats out. */
export function fingerprintsOf(table: Table, spec: Spec): Uint8Array {
  return new Uint8Array(new BigUint64Array(hashRowValues(table, Object.keys(spec.columns)).buffer).sort().buffer);
}

export function fingerprintsIn({ buffer, byteOffset, length }: Uint8Array): Uint32Array {
  return new Uint32Array(buffer, byteOffset, 2 * Math.floor(length / 8));
}
