// Which rows a version has learned, so that it is never measured on them.
import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { columnOf, numbersOf, type Table } from '../../core/table.ts';
import type { TypedRows } from '../../data/contract.ts';
import { planReading, type ReadingPlan } from '../../data/plan.ts';
import { ROW } from '../../data/shards.ts';
import { locateColumns } from '../../data/survey.ts';
import { readColumns } from '../../data/typed-rows.ts';
import type { DataFile } from '../../documents/data-file.ts';
import type { Version } from '../../documents/version.ts';
import { keepsColumn } from '../../gate/comparable.ts';
import { COMMON, Copies, isTrainedOn } from '../../gate/copies.ts';
import { fingerprintsIn, hashRowValues } from '../../gate/fingerprints.ts';
import { hashRows, isSampled, type Side, sideOf } from '../../split/split.ts';
import type { Blobs } from '../../store/blobs.ts';
import { readPart } from '../../store/versions.ts';
import { readingSpec } from '../score/reading-spec.ts';
import { fingerprintPaths } from '../train/artifacts.ts';
import { splitRuleOf } from '../train/division.ts';
import { inputsOf } from '../train/inputs.ts';
import type { FileRows } from '../train/test-rows.ts';
import { storedParts, storedReading } from './stored-rows.ts';

export function ownReading(version: Version): Promise<ReadingPlan> {
  return planReading(readingSpec(version, version.spec), { trained: true });
}

export function tableOfTyped({ length, columns }: TypedRows): Table {
  return { length, columns: new Map([...columns].map(([name, { column }]) => [name, column])) };
}

/** The hashes of a version's rows in some of its declared columns, a part at a time. */
export async function* hashesOf(
  blobs: Blobs,
  version: Version,
  names: string[],
  side: Side,
): AsyncIterable<Uint32Array> {
  if (names.length === Object.keys(version.spec.columns).length) {
    for (const path of fingerprintPaths(version, side)) yield fingerprintsIn(await readPart(blobs, version, path));
    return;
  }
  // Fingerprints cover every column, so for fewer they are taken anew.
  const reading = await storedReading(version);
  const parts = (await storedParts(blobs, version, reading))[side];
  if (parts.length === 0) throw new InputError(`Version ${version.version} lacks its stored rows.`, 'conflict');
  for (const file of parts) {
    const located = await locateColumns(file, reading, { required: names, optional: [], lenient: false });
    for (const index of located.pieces.keys()) {
      yield hashRowValues(tableOfTyped(await readColumns(file, located, index, reading)), names);
    }
  }
}

/** How many of a version's rows have the values of each of the rows whose `hashes` over `names` are given. */
export async function copiesIn(
  blobs: Blobs,
  version: Version,
  sides: Side[],
  names: string[],
  hashes: Uint32Array,
): Promise<Copies> {
  const copies = new Copies(hashes);
  for (const side of sides) for await (const part of hashesOf(blobs, version, names, side)) copies.add(part);
  return copies;
}

const identity = ({ name, etag }: DataFile): string => JSON.stringify([name, etag]);

/** The share of the bytes of `files` that lies in files which `others` do not have. */
export function shareNotIn(files: DataFile[], others: DataFile[]): number {
  const known = new Set(others.map(identity));
  return sum(files, (file) => (known.has(identity(file)) ? 0 : file.size)) / sum(files, ({ size }) => size);
}

/** What `trainedOn` needs of the test rows, besides their row numbers. */
export function columnsToRecognise(champion: Version, challenger: Version, reading: ReadingPlan): string[] {
  const kept = reading.columns
    .map(({ name }) => name)
    .filter((name) => keepsColumn(champion.spec, challenger.spec, name));
  return [...kept, ...Object.keys(challenger.spec.columns)];
}

/** Repeats the champion's split on rows of files that it read. Undefined if a column that it split by has changed. */
function splitRepeater(
  champion: Version,
  challenger: Version,
  { splitBy, splitKey }: ReadingPlan,
  table: Table,
): ((file: DataFile, start: number, end: number) => number[]) | undefined {
  const isKept = (name: string): boolean => keepsColumn(champion.spec, challenger.spec, name);
  if (![...splitKey, ...(splitBy ? [splitBy] : [])].every(isKept)) return undefined;
  const rule = splitRuleOf(champion, champion.cutoff);
  const numbers = numbersOf(table, ROW);
  const times = splitBy ? numbersOf(table, splitBy) : undefined;
  const key = splitKey.map((name) => columnOf(table, name));
  const keyHashes = key.length > 0 ? hashRows(rule.split.seed, '', numbers, key) : undefined;
  const { window } = champion;
  const windowTimes = window && isKept(window.by) ? numbersOf(table, window.by) : undefined;
  const inWindow = (row: number): boolean =>
    !window || !windowTimes || (windowTimes[row] >= window.from && windowTimes[row] <= window.to);
  return ({ name, role }, start, end) => {
    const hashes = keyHashes?.subarray(start, end) ?? hashRows(rule.split.seed, name, numbers.subarray(start, end), []);
    return Array.from(hashes, (hash, offset) => {
      const row = start + offset;
      return Number(inWindow(row) && isSampled(hash, rule.split) && sideOf(rule, role, hash, times?.[row]) === 'train');
    });
  };
}

/** Recognises the champion's training rows by their values, among rows of the challenger's test. */
async function recogniser(
  blobs: Blobs,
  [champion, challenger]: Version[],
  table: Table,
  shares: { gone: number; added: number },
): Promise<(row: number) => boolean> {
  const names = Object.keys(champion.spec.columns).filter((name) => keepsColumn(champion.spec, challenger.spec, name));
  const hashes = hashRowValues(table, names);
  const trained = await copiesIn(blobs, champion, ['train'], names, hashes);
  // Only rows of files that have gone can have come back under another name.
  const hasCommon = shares.gone > 0 && hashes.some((_, at) => at % 2 === 0 && trained.of(at / 2) >= COMMON);
  if (!hasCommon) return (row) => isTrainedOn(row, trained.of(row), () => 0);
  const present = await copiesIn(blobs, challenger, ['train'], names, hashes);
  const tested = new Copies(hashes).add(hashes);
  const all = (row: number): number => present.of(row) + (tested.of(row) * challenger.rows.test) / table.length;
  return (row) => isTrainedOn(row, trained.of(row), () => (trained.of(row) * shares.gone) / (all(row) * shares.added));
}

/**
 * Marks the challenger's test rows that the champion trained on. In a file that it read as it is now, its own split
 * says which. In any other file, they are recognised by their values.
 */
export async function trainedOn(
  blobs: Blobs,
  champion: Version,
  challenger: Version,
  table: Table,
  runs: FileRows[],
): Promise<Uint8Array> {
  const [{ files: before }, { files }] = await Promise.all([inputsOf(blobs, champion), inputsOf(blobs, challenger)]);
  const repeatSplit = splitRepeater(champion, challenger, await ownReading(champion), table);
  const known = new Map(before.map((file) => [identity(file), file]));
  const shares = repeatSplit
    ? { gone: shareNotIn(before, files), added: shareNotIn(files, before) }
    : { gone: 1, added: 1 };
  const marks = new Uint8Array(table.length);
  let recognises: ((row: number) => boolean) | undefined;
  let start = 0;
  for (const { file, rows } of runs) {
    const read = known.get(identity(files[file]));
    if (read && repeatSplit) marks.set(repeatSplit(read, start, start + rows), start);
    else {
      recognises ??= await recogniser(blobs, [champion, challenger], table, shares);
      for (let row = start; row < start + rows; row++) marks[row] = Number(recognises(row));
    }
    start += rows;
  }
  return marks;
}
