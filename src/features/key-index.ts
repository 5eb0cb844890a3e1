export const ABSENT = -1;

/** Numbers 32-bit keys from 0, in the order in which they are added. It is several times quicker than a Map. */
export class KeyIndex {
  size = 0;
  #keys = new Uint32Array(32);
  /** Open addressing, at most half full. A slot holds a key's number plus one. */
  #slots = new Int32Array(64);

  constructor(keys: Iterable<number> = []) {
    for (const key of keys) this.add(key);
  }

  get keys(): Uint32Array {
    return this.#keys.subarray(0, this.size);
  }

  /** The key's number, or ABSENT. */
  find(key: number): number {
    return this.#slots[this.#slotOf(key)] - 1;
  }

  add(key: number): number {
    const slot = this.#slotOf(key);
    if (this.#slots[slot] > 0) return this.#slots[slot] - 1;
    this.#keys[this.size] = key;
    this.#slots[slot] = ++this.size;
    if (this.size === this.#keys.length) this.#grow();
    return this.size - 1;
  }

  #slotOf(key: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    let slot = Math.imul(key, 0x9e3779b1) >>> Math.clz32(mask);
    while (slots[slot] > 0 && this.#keys[slots[slot] - 1] !== key) slot = (slot + 1) & mask;
    return slot;
  }

  #grow(): void {
    const keys = new Uint32Array(2 * this.size);
    keys.set(this.#keys);
    this.#keys = keys;
    this.#slots = new Int32Array(2 * keys.length);
    for (let i = 0; i < this.size; i++) this.#slots[this.#slotOf(keys[i])] = i + 1;
  }
}

/** The places of at most `most` counts of at least `least`, ascending: the largest, and in a tie the first. */
export function commonest(counts: ArrayLike<number>, least: number, most: number): number[] {
  const places: number[] = [];
  for (let place = 0; place < counts.length; place++) if (counts[place] >= least) places.push(place);
  if (places.length <= most) return places;
  return places
    .sort((a, b) => counts[b] - counts[a] || a - b)
    .slice(0, most)
    .sort((a, b) => a - b);
}
