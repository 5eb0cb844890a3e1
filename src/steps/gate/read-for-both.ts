// Reads the same rows of some files as each of two versions would.
import { InputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { rowsWhere, type Table, takeRows } from '../../core/table.ts';
import { cleanRows } from '../../data/clean.ts';
import type { Batch, InputFile } from '../../data/contract.ts';
import { needsOf } from '../../data/needs.ts';
import type { ReadingPlan } from '../../data/plan.ts';
import { type Located, locateColumns } from '../../data/survey.ts';
import { readColumns } from '../../data/typed-rows.ts';
import type { Version } from '../../documents/version.ts';
import { stackTables } from '../../labels/stack.ts';
import { hadDecimalCommas } from '../score/reading-spec.ts';
import { tableOfTyped } from './trained-rows.ts';

export interface Reader {
  version: Version;
  reading: ReadingPlan;
}

/** A version, and the rows as it read them. */
export interface Contender extends Reader {
  table: Table;
}

export interface SharedRows {
  read: number;
  /** For each version: its features and labels, and those of its declared columns that every file has. */
  tables: Table[];
  /** Below 1 if only some of the files or pieces were read. */
  share: number;
  warnings: string[];
}

/** The answer must come within one request. */
const MOST_BYTES = 64 * 2 ** 20;
const MOST_FILES = 100;
const MOST_ROWS = 1_000_000;
const PIECE_BYTES = 4 * 2 ** 20;

/** About `share` of the items, evenly spread, and at least one. */
function evenly<T>(items: T[], share: number): T[] {
  const count = Math.min(items.length, Math.ceil(share * items.length));
  return Array.from({ length: count }, (_, index) => items[Math.floor(((index + 0.5) * items.length) / count)]);
}

async function locate(file: InputFile, { version, reading }: Reader, targets: string[]): Promise<Located> {
  const labels = reading.targets.flatMap(({ name, label }) => (targets.includes(name) ? label.sources : []));
  const sought = {
    required: [...new Set([...needsOf(reading, 'score').required, ...labels])],
    optional: [...reading.declared.keys()],
    lenient: true,
    isTrained: true,
    expectDecimalCommas: hadDecimalCommas(version),
  };
  try {
    return await locateColumns(file, reading, sought, PIECE_BYTES);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`Version ${version.version} cannot be measured on these rows. ${error.message}`, error.kind);
  }
}

/** The rows of a piece that neither version rejects, with all that each read of them. */
function keptByBoth(batches: Batch[]): Table[] {
  const kept = batches.map(({ rowNumbers }) => new Set(rowNumbers));
  return batches.map(({ rowNumbers, table, typed }) => {
    const places = rowsWhere(rowNumbers.length, (place) => kept.every((numbers) => numbers.has(rowNumbers[place])));
    const declared = takeRows(
      tableOfTyped(typed),
      places.map((place) => rowNumbers[place] - typed.firstRow),
    );
    return { length: places.length, columns: new Map([...declared.columns, ...takeRows(table, places).columns]) };
  });
}

export async function readForBoth(files: InputFile[], readers: Reader[], targets: string[]): Promise<SharedRows> {
  const bytesOf = (some: InputFile[]): number => sum(some, ({ source }) => source.size);
  const chosen = evenly(files, Math.min(MOST_FILES / files.length, MOST_BYTES / bytesOf(files)));
  const pieceShare = Math.min(1, MOST_BYTES / bytesOf(chosen));
  const parts: Table[][] = [];
  const warnings = new Set<string>();
  let [read, bytes] = [0, 0];
  for (const file of chosen) {
    const located: Located[] = [];
    for (const reader of readers) located.push(await locate(file, reader, targets));
    const pieces = evenly([...located[0].pieces.keys()], pieceShare);
    const limit = read + MOST_ROWS / chosen.length;
    for (const index of pieces) {
      if (read >= limit && read >= MOST_ROWS) break;
      const batches: Batch[] = [];
      for (const [side, { reading }] of readers.entries()) {
        const { raw: _raw, ...typed } = await readColumns(file, located[side], index, reading);
        batches.push(await cleanRows(typed, reading, 'score'));
      }
      if (batches[0].read !== batches[1].read)
        throw new InputError(`The two versions find different rows in "${file.source.name}".`);
      read += batches[0].read;
      bytes += file.source.size / located[0].pieces.length;
      parts.push(keptByBoth(batches));
    }
    for (const warning of located.flatMap((found) => found.warnings)) warnings.add(warning);
  }
  const tables = readers.map((_, side) => stackTables(parts.map((part) => part[side])));
  return { read, tables, share: bytes / bytesOf(files), warnings: [...warnings] };
}
