import { InputError } from '../../core/errors.ts';

export type Form = 'text' | 'gzip' | 'parquet' | 'arrow' | 'zip';

/** How many of a file's first bytes `recognise` needs. */
export const SIGNATURE_BYTES = 512;

const signatures: [Form, string][] = [
  ['parquet', 'PAR1\x15'],
  ['gzip', '\x1f\x8b'],
  ['zip', 'PK\x03\x04'],
  ['arrow', 'ARROW1\0'],
  ['arrow', '\xff\xff\xff\xff'],
];

const unpack = 'Unpack it, or compress it with gzip instead.';
const exportIt = 'Export the table as CSV or Parquet.';

const foreign: [signature: RegExp, what: string, remedy: string][] = [
  [
    /^ORC(?![\w ,;|-])(?!\t[ -~]{2}|\r?\n[ -~]{2})/,
    'an ORC file',
    'Convert it to Parquet: in Spark, spark.read.orc(...).write.parquet(...).',
  ],
  [/^Obj\p{Cc}/u, 'an Avro file', 'Convert it to Parquet: in Spark, read the format "avro" and write Parquet.'],
  [
    /^\xd0\xcf.\xe0\xa1\xb1/,
    'an old (.xls) or password-protected workbook',
    'Save it as .xlsx with no password, or as CSV.',
  ],
  [/^PARE\P{L}[^ -~]/u, 'an encrypted Parquet file', 'Write it without encryption.'],
  [/^FEA1\p{Cc}/u, 'a Feather version 1 file', 'Write it as Feather version 2, or as Parquet.'],
  [/^%PDF-/, 'a PDF document', exportIt],
  [/^SQLite format 3/, 'an SQLite database', exportIt],
  [/^.{8}DUCK\P{L}\0/su, 'a DuckDB database', exportIt],
  [/^\x89HDF/, 'an HDF5 file', exportIt],
  [/^\x80[^ -~]\x95/, 'a Python pickle', 'Write the table with to_parquet() or to_csv().'],
  [/^(?:\x89PNG|\xff\xd8\xff|GIF8[79]a)/, 'an image', exportIt],
  [/^\(\xb5\/\xfd/, 'compressed with Zstandard', unpack],
  [/^BZh\d1AY/, 'compressed with bzip2', unpack],
  [/^\xfd7zXZ/, 'compressed with xz', unpack],
  [/^(?:7z\xbc\xaf|Rar!\p{Cc}|.{257}ustar[\0 ])/su, 'an archive', 'Unpack it, and send the files in it.'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer', 'Fetch the file itself with "git lfs pull".'],
];

export function refuseForm(file: string, what: string, remedy: string): InputError {
  return new InputError(`"${file}" is ${what}, which cannot be read. ${remedy}`);
}

export function damaged(file: string, form: string, detail: string): InputError {
  return new InputError(`"${file}" is a damaged or incomplete ${form} file (${detail}). Write or upload it again.`);
}

/** The form of a file by its first bytes. Its name plays no part. */
export function recognise(file: string, first: Buffer): Form {
  const start = first.toString('latin1', 0, SIGNATURE_BYTES);
  const known = signatures.find(([, signature]) => start.startsWith(signature));
  if (known) return known[0];
  // A Parquet file with no rows, or with padding before its first page.
  if (start.startsWith('PAR1') && start.includes('\0')) return 'parquet';
  const other = foreign.find(([signature]) => signature.test(start));
  if (other) throw refuseForm(file, other[1], other[2]);
  return 'text';
}

export const isJsonArray = (head: Buffer): boolean =>
  /^\s*\[\s*(?:\{|\]\s*$)/.test(head.toString('utf8', 0, SIGNATURE_BYTES));

/** The form of decoded text. */
export function recogniseText(file: string, head: Buffer): 'csv' | 'jsonl' {
  const start = head.toString('utf8', 0, 4096).trimStart();
  if (/^<(?:\?xml|!doctype|html|table)/i.test(start)) throw refuseForm(file, 'HTML or XML', exportIt);
  const asRows = 'Write a list of objects, one for each row, as to_json(orient="records") does.';
  if (/^\[\s*\[/.test(start)) throw refuseForm(file, 'a JSON list of lists', asRows);
  if (/^\{\s*[\r\n]/.test(start)) throw refuseForm(file, 'one JSON object', asRows);
  const controls = start.match(/[^\P{Cc}\s]/gu)?.length ?? 0;
  if (controls > 2 && controls > start.length / 50) {
    const forms = 'Send CSV, TSV or JSON (plain or gzip), Parquet, Arrow or xlsx.';
    throw refuseForm(file, 'binary data of an unknown form', forms);
  }
  return /^(?:(?:#|\/\/|```).*[\r\n]\s*)*\{\s*["}]/.test(start) ? 'jsonl' : 'csv';
}
