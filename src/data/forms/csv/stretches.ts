// The pieces of a large CSV file, which are cut at bytes and find their own rows.
import { isUtf8 } from 'node:buffer';
import { InputError } from '../../../core/errors.ts';
import { formatCount } from '../../../core/text.ts';
import { CR, collect, LF, readRange, sourceOf, streamRange } from '../../bytes.ts';
import type { ByteSource, InputFile } from '../../contract.ts';
import { checkRowCount, limits, overlongLine } from '../../limits.ts';
import { oncePerFile } from '../../scratch.ts';
import { codePageWarnings, findCodePage, toUtf8 } from '../encoding.ts';
import type { CsvSyntax, NumberedRows, Outline, Stretch } from '../outline.ts';
import { RecordScanner } from './record.ts';
import { type Count, lookBack, postCount } from './row-counts.ts';
import { type Scanned, scanCsv } from './rows.ts';

/** Stretches of one length, of at most `most` bytes. */
export function stretchesOf(start: number, end: number, most: number): Stretch[] {
  const count = Math.max(1, Math.ceil((end - start) / Math.max(1, most)));
  const edge = (index: number): number => start + Math.round((index * (end - start)) / count);
  return Array.from({ length: count }, (_, index) => ({ from: edge(index), to: edge(index + 1) }));
}

/** Fetched past a stretch for the end of its last row. If that is not enough, the longest possible row is. */
const OVERRUN_BYTES = 2 ** 16;
const LONG_OVERRUN_BYTES = 2 * limits.lineBytes + 2;

const LINES_TRIED = 200;
const RECORDS_TRIED = 5;

/** The first line from which sound rows follow. A line may start inside quotes, so this is only a guess. */
function guessStart(bytes: Buffer, { syntax, names }: Outline): number {
  const nextLine = (from: number): number => {
    let at = from;
    while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
    return Math.min(at + 1, bytes.length);
  };
  const isSound = (start: number): boolean => {
    const scanner = new RecordScanner(bytes, syntax as CsvSyntax, true);
    scanner.next = start;
    for (
      let tried = 0, from = start;
      tried < RECORDS_TRIED && scanner.scan(new Int32Array(), 0, 0);
      from = scanner.next
    ) {
      if (scanner.end === from) continue;
      if (scanner.strays > 0 || scanner.fields < names.length || scanner.fields > (syntax as CsvSyntax).fields)
        return false;
      tried++;
    }
    return true;
  };
  const first = nextLine(0);
  // With no quote ahead, a line that is not sound is a broken row.
  if (!bytes.subarray(0, limits.lineBytes).includes('"')) return first;
  for (let tried = 0, start = first; tried < LINES_TRIED; tried++, start = nextLine(start))
    if (isSound(start)) return start;
  return first;
}

/** A stretch's bytes, from the one before it, which tells whether it starts with a line. */
class Fetched {
  bytes: Buffer = Buffer.alloc(0);
  readonly offset: number;
  readonly #source: ByteSource;
  readonly #outline: Outline;
  readonly #to: number;

  constructor(source: ByteSource, outline: Outline, index: number) {
    const { from, to } = outline.pieces[index] as Stretch;
    this.offset = Math.max(0, from - 1);
    this.#source = source;
    this.#outline = outline;
    this.#to = to;
  }

  async fetch(overrun: number): Promise<void> {
    const [held, end] = [this.offset + this.bytes.length, Math.min(this.#source.size, this.#to + overrun)];
    if (end <= held) return;
    const more = await readRange(this.#source, held, end);
    this.bytes = this.bytes.length > 0 ? Buffer.concat([this.bytes, more]) : more;
  }

  /** The rows that start in the stretch, if the first starts at `start`. */
  async scan(start: number): Promise<{ count: Count; rows: Scanned; bytes: Buffer }> {
    const { name, size } = this.#source;
    const { syntax, names } = this.#outline;
    for (let overrun = OVERRUN_BYTES; ; overrun = LONG_OVERRUN_BYTES) {
      await this.fetch(overrun);
      const bytes = this.bytes.subarray(start - this.offset);
      const reach = { final: this.offset + this.bytes.length === size, bytes: this.#to - start, rows: Infinity };
      const rows = scanCsv(name, bytes, syntax as CsvSyntax, names, reach);
      if (rows.overlong || (rows.size < reach.bytes && overrun === LONG_OVERRUN_BYTES)) {
        throw overlongLine(name, `near byte ${formatCount(start + rows.size)}`);
      }
      if (rows.size < reach.bytes) continue;
      return { count: { start, end: start + rows.size, rows: rows.length }, rows, bytes: bytes.subarray(0, rows.size) };
    }
  }
}

/** For bytes that are not UTF-8, in a file whose start was. */
async function decoded(
  file: InputFile,
  { syntax, names }: Outline,
  raw: Buffer,
  length: number,
  encoding?: string,
): Promise<Scanned> {
  const { name, size } = file.source;
  const codePage = await oncePerFile(file, 'code-page', () =>
    findCodePage(name, streamRange(file.source, 0, size), encoding),
  );
  const bytes = await collect(toUtf8(sourceOf(name, raw).stream(0, raw.length), codePage));
  const rows = scanCsv(name, bytes, syntax as CsvSyntax, names, { final: true, bytes: bytes.length, rows: Infinity });
  if (rows.length !== length)
    throw new InputError(`"${name}" starts as UTF-8 and goes on as ${codePage.name}. Save all of it as UTF-8.`);
  return { ...rows, warnings: encoding ? [] : codePageWarnings(name, codePage) };
}

/** A task that started with this one may still be loading its code. */
const LEAST_PATIENCE_MS = 200;

export async function loadStretch(
  file: InputFile,
  outline: Outline,
  index: number,
  encoding?: string,
): Promise<NumberedRows> {
  const { source, scratch } = file;
  const began = performance.now();
  const first = (outline.pieces[0] as Stretch).from;
  const isLast = index === outline.pieces.length - 1;
  const own = new Fetched(source, outline, index);
  await own.fetch(OVERRUN_BYTES);
  // What is wrong with rows that were only guessed at may be the guess's fault.
  const guess =
    index === 0
      ? undefined
      : await own.scan(own.offset + guessStart(own.bytes, outline)).catch((error) => {
          if (!(error instanceof InputError)) throw error;
        });
  if (guess && !isLast) await postCount(scratch, index, guess.count);
  const { start, rowsBefore } = await lookBack(scratch, index, {
    first,
    patienceMs: LEAST_PATIENCE_MS + 2 * (performance.now() - began),
    count: async (other, from) => (await new Fetched(source, outline, other).scan(from)).count,
  });
  const { count, rows: scanned, bytes } = guess && guess.count.start === start ? guess : await own.scan(start);
  if (!isLast) await postCount(scratch, index, { ...count, rowsBefore });
  checkRowCount(source.name, rowsBefore + count.rows);
  const rows = isUtf8(bytes) ? scanned : await decoded(file, outline, bytes, count.rows, encoding);
  if (rows.repeatedHeaders > 0)
    rows.warnings = [...(rows.warnings ?? []), `"${source.name}": skipped repeats of the header.`];
  return { rows, firstRow: rowsBefore + 1 };
}
