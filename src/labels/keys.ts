// Keys are kept as 64-bit hashes of their text. Stored predictions depend on these exact bits.
import { mix } from '../core/random.ts';
import type { Cells, TextCells } from '../data/values/cells.ts';

/** Two words for each row. Both are 0 for a row whose key is empty. */
export type KeyHashes = Uint32Array;

const SPACE = 0x20;

/** Spaces around a key are the only thing that is ignored: "007", "7" and "7.0" are three keys. */
function addText({ bytes, starts, ends }: TextCells, hashes: KeyHashes, filled: Uint8Array): void {
  for (let row = 0; row < starts.length; row++) {
    let start = starts[row];
    let end = ends[row];
    while (start < end && bytes[start] <= SPACE) start++;
    while (start < end && bytes[end - 1] <= SPACE) end--;
    let first = hashes[2 * row] | 0;
    let second = hashes[2 * row + 1] | 0;
    for (let at = start; at < end; at++) {
      first = Math.imul(first ^ bytes[at], 0x9e3779b1);
      first ^= first >>> 15;
      second = Math.imul(second + bytes[at], 0x85ebca6b);
      second ^= second >>> 13;
    }
    hashes[2 * row] = mix(first, end - start);
    hashes[2 * row + 1] = mix(second, end - start);
    if (end > start) filled[row] = 1;
  }
}

function addTimes(times: Float64Array, hashes: KeyHashes, filled: Uint8Array): void {
  for (let row = 0; row < times.length; row++) {
    const [low, high] = [times[row] >>> 0, Math.floor(times[row] / 2 ** 32) | 0];
    hashes[2 * row] = mix(mix(hashes[2 * row], low), high);
    hashes[2 * row + 1] = mix(mix(hashes[2 * row + 1], high), low);
    if (!Number.isNaN(times[row])) filled[row] = 1;
  }
}

export function hashKeys(columns: Cells[], length: number): KeyHashes {
  const hashes = new Uint32Array(2 * length).fill(0x165667b1);
  for (let at = 1; at < hashes.length; at += 2) hashes[at] = 0x27d4eb2f;
  const filled = new Uint8Array(length);
  for (const cells of columns) {
    if (cells.kind === 'text') addText(cells, hashes, filled);
    else addTimes(cells.values, hashes, filled);
  }
  for (let row = 0; row < length; row++) if (!filled[row]) clearKey(hashes, row);
  return hashes;
}

export const hasKey = (hashes: KeyHashes, row: number): boolean => (hashes[2 * row] | hashes[2 * row + 1]) !== 0;

export function takeKeys(hashes: KeyHashes, rows: Uint32Array): KeyHashes {
  const taken = new Uint32Array(2 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    taken[2 * i] = hashes[2 * rows[i]];
    taken[2 * i + 1] = hashes[2 * rows[i] + 1];
  }
  return taken;
}

export function clearKey(hashes: KeyHashes, row: number): void {
  hashes.fill(0, 2 * row, 2 * row + 2);
}

/** Finds rows by their hashes, by open addressing. Of rows that share one, it finds the last. */
export class KeyIndex {
  readonly #hashes: KeyHashes;
  /** A row's index plus one, or 0 for a free slot. */
  readonly #slots: Int32Array;
  /** How many different keys there are. */
  readonly size: number = 0;

  constructor(hashes: KeyHashes) {
    this.#hashes = hashes;
    this.#slots = new Int32Array(2 ** (32 - Math.clz32(hashes.length)));
    for (let row = 0; 2 * row < hashes.length; row++) {
      if (!hasKey(hashes, row)) continue;
      const slot = this.#slotOf(hashes[2 * row], hashes[2 * row + 1]);
      if (this.#slots[slot] === 0) this.size++;
      this.#slots[slot] = row + 1;
    }
  }

  #slotOf(first: number, second: number): number {
    const slots = this.#slots;
    const hashes = this.#hashes;
    let slot = first & (slots.length - 1);
    for (let at = 2 * slots[slot]; at > 0; at = 2 * slots[slot]) {
      if (hashes[at - 2] === first && hashes[at - 1] === second) break;
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  /** The row that has the same key as `row` of `others`, or -1. */
  find(others: KeyHashes, row: number): number {
    return this.#slots[this.#slotOf(others[2 * row], others[2 * row + 1])] - 1;
  }
}
