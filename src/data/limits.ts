import { InputError } from '../core/errors.ts';
import { formatCount } from '../core/text.ts';

const MB = 2 ** 20;
const GB = 2 ** 30;

/** docs/files.md states these numbers. */
export const limits = {
  fileBytes: 8 * GB,
  unpackedBytes: 16 * GB,
  rows: 500_000_000,
  columns: 4000,
  lineBytes: MB,
  /** Lines searched for the header. */
  headLines: 200,
  /** A Parquet row group goes to temporary disk whole, perhaps twice, and an Arrow batch into memory. */
  rowGroupBytes: 350 * MB,
  arrowBatchBytes: 512 * MB,
  parquetFooterBytes: 64 * MB,
  /** A workbook's shared text is held in memory. */
  workbookTextBytes: 256 * MB,
  /** An expression with the derived columns that it reads written out. */
  expandedSqlLength: 200_000,
  /** The items or characters of a value that `range`, `repeat` and the like build for one row. */
  builtValueSize: 1_000_000,
  queryRows: 10_000,
  queryResultBytes: 8 * MB,
  querySeconds: 30,
  queryMemoryBytes: GB,
  queryDataBytes: 600 * MB,
};

/** A file up to this size is fetched once, whole. */
export const SMALL_FILE_BYTES = 8 * MB;

/** A piece ends at whichever of these it reaches first. */
export const pieceSize = { bytes: 32 * MB, rows: 400_000, cells: 4_500_000 };

export function formatBytes(bytes: number): string {
  return bytes >= GB ? `${formatCount(bytes / GB)} GB` : `${formatCount(Math.ceil(bytes / MB))} MB`;
}

export function tooLarge(file: string, what: string, remedy: string): InputError {
  return new InputError(`"${file}" ${what}. ${remedy}`, 'too-large');
}

export function checkColumnCount(file: string, count: number): void {
  if (count <= limits.columns) return;
  throw tooLarge(file, `has more than ${formatCount(limits.columns)} columns`, 'Leave out those that are not needed.');
}

export function overlongLine(file: string, where: string): InputError {
  const what = `has a line longer than ${formatBytes(limits.lineBytes)} ${where}`;
  return tooLarge(file, what, 'Check that it is a table with one row on each line.');
}

export function checkRowCount(file: string, count: number): void {
  if (count > limits.rows)
    throw tooLarge(file, `has more than ${formatCount(limits.rows)} rows`, 'Split it into several files.');
}
