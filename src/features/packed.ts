// Long arrays are saved as the base64 of their little-endian bytes: a third of the size of JSON's numbers, and exact.

export type Packed = string;

export function pack({ buffer, byteOffset, byteLength }: Float32Array | Uint32Array): Packed {
  return Buffer.from(buffer, byteOffset, byteLength).toString('base64');
}

/** A copy, since a pooled Buffer may not be aligned. */
const bytesOf = (packed: Packed): ArrayBuffer => new Uint8Array(Buffer.from(packed, 'base64')).buffer;

export const unpackFloats = (packed: Packed): Float32Array => new Float32Array(bytesOf(packed));
export const unpackIntegers = (packed: Packed): Uint32Array => new Uint32Array(bytesOf(packed));
export const packedLength = (packed: Packed): number => Buffer.byteLength(packed, 'base64') / 4;

export function holdsFloats(packed: Packed, length: number): boolean {
  return packedLength(packed) === length && unpackFloats(packed).every(Number.isFinite);
}

/** Works out a saved part's form for prediction once, and keeps it as long as the part lives. */
export function openedOnce<Saved extends object, Opened>(open: (saved: Saved) => Opened): (saved: Saved) => Opened {
  const opened = new WeakMap<Saved, Opened>();
  return (saved) => {
    if (!opened.has(saved)) opened.set(saved, open(saved));
    return opened.get(saved) as Opened;
  };
}
