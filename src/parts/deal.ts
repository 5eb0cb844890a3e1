// Rows are dealt to parts like cards, by their position among all rows of their side. So parts differ in size by at
// most one row, each is a fair sample of every file and every stretch of time, and none depends on how files were cut.
import { mix } from '../core/random.ts';

/** Each round of the deal starts at a part of its own, or a cycle in the rows could fall in step with the parts. */
const firstPart = (round: number, parts: number): number => mix(0, round) % parts;

/** The positions from `start` up to `end` that go to a part, counted from `start`. */
export function dealtTo(part: number, parts: number, start: number, end: number): Uint32Array {
  const places = new Uint32Array(Math.ceil((end - start) / parts) + 1);
  let count = 0;
  for (let round = Math.floor(start / parts); round * parts < end; round++) {
    const position = round * parts + ((part + parts - firstPart(round, parts)) % parts);
    if (position >= start && position < end) places[count++] = position - start;
  }
  return places.subarray(0, count);
}

export function partSize(part: number, parts: number, rows: number): number {
  const whole = Math.floor(rows / parts);
  return whole + dealtTo(part, parts, whole * parts, rows).length;
}
