import { isUtf8 } from 'node:buffer';
import { InputError } from '../../core/errors.ts';
import { counted, formatCount } from '../../core/text.ts';
import { asBuffer, Lookahead, readRange } from '../bytes.ts';
import type { ByteSource, InputFile } from '../contract.ts';
import {
  checkColumnCount,
  formatBytes,
  limits,
  overlongLine,
  pieceSize,
  SMALL_FILE_BYTES,
  tooLarge,
} from '../limits.ts';
import { findHeading } from './csv/header.ts';
import { type Reach, type Scanned, scanCsv } from './csv/rows.ts';
import { stretchesOf } from './csv/stretches.ts';
import { NotUtf8 } from './encoding.ts';
import { scanJsonl } from './json/lines.ts';
import {
  addPiece,
  type CountedPiece,
  type Cut,
  type CutOptions,
  type Outline,
  type RawRows,
  storedName,
} from './outline.ts';
import { recogniseText } from './recognise.ts';

/** A file as UTF-8. */
export interface TextStream {
  chunks: AsyncIterable<Uint8Array>;
  /** Whether these are the file's own bytes, so that a piece can be a range of it. */
  verbatim: boolean;
  /** Set for CSV that we write from a sheet. */
  typed?: boolean;
  sheet?: string;
  warnings: string[];
}

const HEAD_BYTES = 2 * limits.lineBytes + 1;

export const emptyFile = (file: string): InputError =>
  new InputError(`"${file}" is empty: it has no header and no rows.`);

async function openText(file: string, ahead: Lookahead, text: TextStream, options: CutOptions): Promise<Outline> {
  await ahead.fill(HEAD_BYTES + 4);
  if (ahead.bytes.toString('latin1', 0, 3) === '\xef\xbb\xbf') ahead.drop(3);
  const head = ahead.bytes.subarray(0, HEAD_BYTES);
  const final = ahead.bytes.length <= HEAD_BYTES;
  const { typed, warnings } = text;
  const blank = { sheet: text.sheet, rows: 0, pieces: [], warnings };
  if (!typed && recogniseText(file, head) === 'jsonl')
    return { syntax: { form: 'jsonl' }, names: [], types: [], ...blank };
  // Names in another code page would match nothing. The last bytes may be half a character.
  if (!isUtf8(final ? head : head.subarray(0, head.findLastIndex((byte) => byte < 128) + 1))) throw new NotUtf8();
  const heading = findHeading(head, final, typed === true, options);
  if (!heading) throw final ? emptyFile(file) : overlongLine(file, 'at its start');
  ahead.drop(heading.start);
  warnings.push(...heading.warnings.map((warning) => `"${file}": ${warning}.`));
  return { syntax: heading.syntax, names: heading.names, ...blank };
}

function scan(file: string, bytes: Buffer, { syntax, names, types = [] }: Outline, reach: Reach): Scanned {
  return syntax.form === 'csv' ? scanCsv(file, bytes, syntax, names, reach) : scanJsonl(bytes, names, types, reach);
}

async function scanNext(file: string, ahead: Lookahead, outline: Outline, options: CutOptions): Promise<Scanned> {
  const rows = Math.min(options.pieceRows, Math.ceil(pieceSize.cells / Math.max(outline.names.length, 1)));
  // JSON becomes objects, which take far more room than their text.
  const most = outline.syntax.form === 'jsonl' ? pieceSize.bytes / 2 : Infinity;
  // Bytes that are fetched and not used would be copied again for the next piece.
  const likely = outline.rows > 0 ? Math.ceil((1.05 * rows * ahead.offset) / outline.rows) : Infinity;
  const bytes = Math.min(options.pieceBytes, most, likely);
  await ahead.fill(bytes + HEAD_BYTES);
  const scanned = scan(file, ahead.bytes, outline, { final: ahead.ended, bytes, rows });
  if (scanned.overlong) throw overlongLine(file, `after row ${formatCount(outline.rows + scanned.length)}`);
  checkColumnCount(file, outline.names.length);
  return scanned;
}

/** Rows from the front of the stream, which are then dropped from it. */
async function takeRows(
  file: string,
  ahead: Lookahead,
  outline: Outline,
  options: CutOptions,
): Promise<Scanned & { bytes: Buffer }> {
  const rows = await scanNext(file, ahead, outline, options);
  const bytes = ahead.bytes.subarray(0, rows.size);
  if (!isUtf8(bytes)) throw new NotUtf8();
  ahead.drop(rows.size);
  if (ahead.offset > limits.unpackedBytes) {
    throw tooLarge(file, `unpacks to more than ${formatBytes(limits.unpackedBytes)}`, 'Split it into several files.');
  }
  return { ...rows, bytes };
}

const isSpent = ({ ended, bytes }: Lookahead): boolean => ended && bytes.length === 0;

/** Goes through all the text, to cut it into pieces that end with a row. There is always at least one. */
async function* cutAtRows(
  { source, scratch }: InputFile,
  ahead: Lookahead,
  outline: Outline,
  verbatim: boolean,
  options: CutOptions,
): AsyncGenerator<Cut> {
  let repeatedHeaders = 0;
  do {
    const start = ahead.offset;
    const rows = await takeRows(source.name, ahead, outline, options);
    repeatedHeaders += rows.repeatedHeaders;
    if (rows.length === 0 && !(isSpent(ahead) && outline.pieces.length === 0)) continue;
    const stored = storedName(outline);
    if (!verbatim && !options.passing) await scratch.put(stored, rows.bytes);
    const { firstRow } = addPiece(outline, rows.length, verbatim ? { start, end: ahead.offset } : { stored });
    yield { outline, firstRow, rows };
  } while (!isSpent(ahead));
  if (repeatedHeaders > 0)
    outline.warnings.push(`"${source.name}": skipped ${counted(repeatedHeaders, 'repeated header')}.`);
}

/** How much of a large file is looked at in one step. It is fixed, so that what it shows is the same for any piece size. */
const PROBE_BYTES = 2 ** 20;

/** Cuts a large CSV file by arithmetic, from the length of its first rows. The caller reads on only if it must. */
async function* cutByProbe(
  { name, size }: ByteSource,
  ahead: Lookahead,
  outline: Outline,
  options: CutOptions,
): AsyncGenerator<Cut> {
  const start = ahead.offset;
  const seen = { ...outline, rows: 0 };
  do {
    const rows = await takeRows(name, ahead, seen, { ...options, pieceBytes: PROBE_BYTES, pieceRows: pieceSize.rows });
    if (outline.pieces.length === 0) {
      const rowBytes = rows.size / Math.max(rows.length, 1);
      const mostRows = Math.min(options.pieceRows, pieceSize.cells / outline.names.length);
      outline.pieces = stretchesOf(start, size, Math.min(options.pieceBytes, mostRows * rowBytes));
      outline.rows = Math.ceil((size - start) / rowBytes);
    }
    yield { outline, firstRow: seen.rows + 1, rows, canStop: !isSpent(ahead) };
    seen.rows += rows.length;
  } while (!isSpent(ahead));
}

export async function* cutText(file: InputFile, text: TextStream, options: CutOptions): AsyncGenerator<Cut> {
  const { source } = file;
  const ahead = new Lookahead(text.chunks);
  try {
    const outline = await openText(source.name, ahead, text, options);
    checkColumnCount(source.name, outline.names.length);
    // A key of JSON Lines may first appear anywhere, so all of it must be seen.
    const canProbe = text.verbatim && outline.syntax.form === 'csv' && !options.passing;
    if (canProbe && source.size > SMALL_FILE_BYTES) yield* cutByProbe(source, ahead, outline, options);
    else yield* cutAtRows(file, ahead, outline, text.verbatim, options);
  } finally {
    await ahead.close();
  }
}

export async function loadText(
  { source, scratch }: InputFile,
  outline: Outline,
  piece: CountedPiece,
): Promise<RawRows> {
  const { start, end } = 'start' in piece ? piece : { start: 0, end: 0 };
  const bytes = 'stored' in piece ? asBuffer(await scratch.get(piece.stored)) : await readRange(source, start, end);
  const copy = { ...outline, names: [...outline.names], types: outline.types?.slice() };
  const rows = scan(source.name, bytes, copy, { final: true, bytes: bytes.length, rows: piece.rows + 1 });
  if (rows.length !== piece.rows) throw new Error(`"${source.name}" changed while it was being read.`);
  return rows;
}
