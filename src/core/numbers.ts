export function sum<T>(items: readonly T[], amountOf: (item: T) => number): number {
  return items.reduce((total, item) => total + amountOf(item), 0);
}

/** NaN for no values. */
export function meanOf(values: readonly number[]): number {
  return sum(values, (value) => value) / values.length;
}

/** Turns counts into their running totals, in place. */
export function accumulate(counts: Int32Array | Uint32Array): void {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1];
}

export function concatenate(parts: Float64Array[]): Float64Array {
  const whole = new Float64Array(sum(parts, ({ length }) => length));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

export function bytesOf({ buffer, byteOffset, byteLength }: Float64Array): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** The reverse of `bytesOf`, without a copy. */
export function numbersIn({ buffer, byteOffset, byteLength }: Uint8Array): Float64Array {
  return new Float64Array(buffer, byteOffset, byteLength / Float64Array.BYTES_PER_ELEMENT);
}
