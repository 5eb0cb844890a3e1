import { mix, mixText, unit } from '../core/random.ts';
import type { CategoryColumn, Codes, Column } from '../core/table.ts';
import { keyOfLevels } from '../core/text.ts';
import type { Spec } from '../spec/schema.ts';

export const sides = ['train', 'test'] as const;
export type Side = (typeof sides)[number];

/** How a run divides rows. Under `split.by`, `cutoff` is the first held-out time. */
export interface SplitRule {
  split: Spec['split'];
  hasTestFiles: boolean;
  cutoff?: number;
}

// Sample, side and fold each draw separately from a row's hash, so that none biases another.
const SAMPLE = 1;
const SIDE = 2;
const FOLD = 3;

/** Folds each row's level into its hash, by a hash that is the same in any file or shard; 0 where it is missing. */
function mixLevels(hashes: Uint32Array, column: CategoryColumn, seed: number): void {
  const { codes, levels } = column;
  const keyOf = keyOfLevels(column);
  const byCode = Uint32Array.from(['', ...levels], (level, code) => code && mixText(seed, keyOf(level)));
  mixLookedUp(hashes, codes, byCode);
}

function mixLookedUp(hashes: Uint32Array, codes: Codes, byCode: Uint32Array): void {
  for (let row = 0; row < hashes.length; row++) hashes[row] = mix(hashes[row] | 0, byCode[codes[row] + 1] | 0);
}

function mixNumbers(hashes: Uint32Array, values: Float64Array, seed: number): void {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  for (let row = 0; row < hashes.length; row++) {
    const high = values[row] === 0 ? 0 : words[2 * row + 1]; // -0 is 0
    const own = mix(mix(seed, words[2 * row]) | 0, high) | 0;
    hashes[row] = mix(hashes[row] | 0, Number.isNaN(values[row]) ? 0 : own);
  }
}

/** Hashes the values that each row has in these columns. */
export function hashValues(seed: number, length: number, columns: Column[]): Uint32Array {
  const hashes = new Uint32Array(length).fill(seed);
  for (const column of columns) {
    if (column.kind === 'category') mixLevels(hashes, column, seed);
    else mixNumbers(hashes, column.values, seed);
  }
  return hashes;
}

/** Hashes rows by their key, or else by their file and number. Rows whose key is missing are one group. */
export function hashRows(seed: number, file: string, numbers: ArrayLike<number>, key: Column[]): Uint32Array {
  if (key.length > 0) return hashValues(seed, numbers.length, key);
  const fileHash = mixText(seed, file) | 0;
  const hashes = new Uint32Array(numbers);
  for (let row = 0; row < hashes.length; row++) hashes[row] = mix(fileHash, hashes[row]);
  return hashes;
}

export function isSampled(hash: number, { sample }: Spec['split']): boolean {
  return unit(mix(hash, SAMPLE)) < sample;
}

/** A row without a time trains, so the test rows are all known to be the latest. */
export function sideOf({ split, hasTestFiles, cutoff }: SplitRule, role: string, hash: number, time?: number): Side {
  if (hasTestFiles) return role === 'test' ? 'test' : 'train';
  const heldOut = cutoff === undefined ? unit(mix(hash, SIDE)) < split.test : time !== undefined && time >= cutoff;
  return heldOut ? 'test' : 'train';
}

/** Of a table's rows, those that a fold is scored on, and those that it may learn from. */
export interface Fold {
  holds(row: number): boolean;
  trains(row: number): boolean;
}

export function foldColumn(hashes: Uint32Array, folds: number): CategoryColumn {
  const levels = Array.from({ length: folds }, (_, fold) => String(fold));
  const codes = new Int8Array(hashes.length);
  for (let row = 0; row < codes.length; row++) codes[row] = foldOf(hashes[row], folds);
  return { kind: 'category', codes, levels };
}

export function hashedFold({ codes, levels }: CategoryColumn, fold: number): Fold {
  const code = levels.indexOf(String(fold));
  return { holds: (row) => codes[row] === code, trains: (row) => codes[row] !== code };
}

/** Where each of `folds` blocks of time begins, after a first that only trains; none if all times are equal. */
export function foldStarts(times: Float64Array, folds: number): number[] {
  const sorted = times.slice();
  return Array.from({ length: folds }, (_, fold) => latestFrom(sorted, (folds - fold) / (folds + 1)) ?? []).flat();
}

/** A block of time, scored by a model of all that came before it, as the test rows are. */
export function timeFold(times: Float64Array, starts: number[], fold: number): Fold {
  const [start, end = Number.POSITIVE_INFINITY] = starts.slice(fold);
  return { holds: (row) => times[row] >= start && times[row] < end, trains: (row) => !(times[row] >= start) };
}

export function foldOf(hash: number, folds: number): number {
  return mix(hash, FOLD) % folds;
}

/** The time from which the latest `share` of the rows lie; equal times stay on one side. Sorts `times`. */
export function latestFrom(times: Float64Array, share: number): number | undefined {
  times.sort();
  const known = times.findLastIndex((time) => !Number.isNaN(time)) + 1;
  const cutoff = times[Math.floor(known * (1 - share))];
  return cutoff > times[0] ? cutoff : times.find((time) => time > times[0]);
}
