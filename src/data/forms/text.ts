import { isUtf8 } from 'node:buffer';
import { InputError } from '../../core/errors.ts';
import { counted, formatCount } from '../../core/text.ts';
import { asBuffer, COMMA, Lookahead, readRange } from '../bytes.ts';
import type { InputFile } from '../contract.ts';
import { checkColumnCount, formatBytes, limits, pieceSize, tooLarge } from '../limits.ts';
import { type Reach, type Scanned, scanCsv } from './csv.ts';
import { NotUtf8 } from './encoding.ts';
import { findHeading } from './header.ts';
import { scanJsonl } from './jsonl.ts';
import { addPiece, type Cut, type CutOptions, type Outline, type Piece, type RawRows, storedName } from './outline.ts';
import { recogniseText } from './recognise.ts';
import { markTotals } from './totals.ts';

/** A file as UTF-8. */
export interface TextStream {
  chunks: AsyncIterable<Uint8Array>;
  /** Whether these are the file's own bytes, so that a piece can be a range of it. */
  verbatim: boolean;
  /** Set for CSV that we write from a form with types. */
  typed?: Partial<Pick<Outline, 'names' | 'types' | 'zones'>>;
  warnings: string[];
}

const HEAD_BYTES = 2 * limits.lineBytes + 1;

export const emptyFile = (file: string): InputError =>
  new InputError(`"${file}" is empty: it has no header and no rows.`);

function overlongLine(file: string, where: string): InputError {
  const what = `has a line longer than ${formatBytes(limits.lineBytes)} ${where}`;
  return tooLarge(file, what, 'Check that it is a table with one row on each line.');
}

async function openText(file: string, ahead: Lookahead, text: TextStream, options: CutOptions): Promise<Outline> {
  await ahead.fill(HEAD_BYTES + 4);
  if (ahead.bytes.toString('latin1', 0, 3) === '\xef\xbb\xbf') ahead.drop(3);
  const head = ahead.bytes.subarray(0, HEAD_BYTES);
  const final = ahead.bytes.length <= HEAD_BYTES;
  const { typed, warnings } = text;
  const blank = { rows: 0, pieces: [], warnings };
  if (typed?.names) {
    const syntax = {
      form: 'csv',
      separator: COMMA,
      backslash: false,
      typed: true,
      fields: typed.names.length,
    } as const;
    return { syntax, ...typed, names: typed.names, ...blank };
  }
  if (!typed && recogniseText(file, head) === 'jsonl')
    return { syntax: { form: 'jsonl' }, names: [], types: [], ...blank };
  // Names in another code page would match nothing. The last bytes may be half a character.
  if (!isUtf8(final ? head : head.subarray(0, head.findLastIndex((byte) => byte < 128) + 1))) throw new NotUtf8();
  const heading = findHeading(head, final, typed !== undefined, options);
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

/** Cuts text into pieces that end with a row. There is always at least one. */
export async function* cutText(
  { source, scratch }: InputFile,
  text: TextStream,
  options: CutOptions,
): AsyncGenerator<Cut> {
  const ahead = new Lookahead(text.chunks);
  try {
    const outline = await openText(source.name, ahead, text, options);
    checkColumnCount(source.name, outline.names.length);
    let repeatedHeaders = 0;
    for (let last = false; !last; ) {
      const rows = await scanNext(source.name, ahead, outline, options);
      const bytes = ahead.bytes.subarray(0, rows.size);
      if (!isUtf8(bytes)) throw new NotUtf8();
      const start = ahead.offset;
      ahead.drop(rows.size);
      if (ahead.offset > limits.unpackedBytes) {
        throw tooLarge(
          source.name,
          `unpacks to more than ${formatBytes(limits.unpackedBytes)}`,
          'Split it into several files.',
        );
      }
      repeatedHeaders += rows.repeatedHeaders;
      last = ahead.ended && ahead.bytes.length === 0;
      if (rows.length === 0 && !(last && outline.pieces.length === 0)) continue;
      const stored = storedName(outline);
      if (!text.verbatim) await scratch.put(stored, bytes);
      const piece = addPiece(outline, rows.length, text.verbatim ? { start, end: ahead.offset } : { stored });
      yield { outline, piece, rows };
    }
    if (repeatedHeaders > 0)
      outline.warnings.push(`"${source.name}": skipped ${counted(repeatedHeaders, 'repeated header')}.`);
  } finally {
    await ahead.close();
  }
}

export async function loadText({ source, scratch }: InputFile, outline: Outline, piece: Piece): Promise<RawRows> {
  const { start, end } = 'start' in piece ? piece : { start: 0, end: 0 };
  const bytes = 'stored' in piece ? asBuffer(await scratch.get(piece.stored)) : await readRange(source, start, end);
  const copy = { ...outline, names: [...outline.names], types: outline.types?.slice() };
  const rows = scan(source.name, bytes, copy, { final: true, bytes: bytes.length, rows: piece.rows + 1 });
  if (rows.length !== piece.rows) throw new Error(`"${source.name}" changed while it was being read.`);
  await markTotals(rows, piece, outline);
  return rows;
}
