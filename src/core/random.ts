// Stored splits depend on these exact bits: changing a constant would move rows between training and test.

/** Folds a 32-bit word into a hash, so that each input bit reaches every output bit. */
export function mix(hash: number, word: number): number {
  let bits = (Math.imul(hash, 0x9e3779b1) + 0x7f4a7c15) ^ word;
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

export function mixText(hash: number, text: string): number {
  let mixed = mix(hash, text.length);
  for (let i = 0; i < text.length; i++) mixed = mix(mixed, text.charCodeAt(i));
  return mixed;
}

/** A hash as a number in [0, 1). */
export function unit(hash: number): number {
  return hash / 2 ** 32;
}

/** A repeatable stream of numbers in [0, 1). */
export function seededRandom(seed: number): () => number {
  const start = mix(0, seed);
  let drawn = 0;
  return () => unit(mix(start, drawn++));
}

/** At most `most` of `length` rows, ascending and the same on every call. */
export function sampleRows(length: number, most: number, seed = 0): Uint32Array {
  const random = seededRandom(seed);
  const rows = new Uint32Array(Math.min(length, most));
  for (let row = 0, taken = 0; taken < rows.length; row++) {
    if (random() * (length - row) < rows.length - taken) rows[taken++] = row;
  }
  return rows;
}
