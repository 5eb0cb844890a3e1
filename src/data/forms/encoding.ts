import { isAscii, isUtf8 } from 'node:buffer';
import { InputError } from '../../core/errors.ts';
import { CR, LF, Lookahead } from '../bytes.ts';
import { limits } from '../limits.ts';

/** Thrown when text that was taken for UTF-8 turns out not to be, so that reading starts over. */
export class NotUtf8 extends Error {}

export interface CodePage {
  name: string;
  /** Whether most lines are UTF-8 all the same, as when two exports were joined. */
  mixed: boolean;
}

/** The Unicode encoding that a byte-order mark or the zeros in ASCII text show, other than UTF-8. */
export function wideEncoding(first: Buffer): string | undefined {
  const start = first.toString('latin1', 0, 8);
  if (start.startsWith('\xff\xfe\0\0')) return 'utf-32le';
  if (start.startsWith('\0\0\xfe\xff')) return 'utf-32be';
  if (/^(?:\xff\xfe|(?:[ -~\s]\0){4})/.test(start)) return 'utf-16le';
  return /^(?:\xfe\xff|(?:\0[ -~\s]){4})/.test(start) ? 'utf-16be' : undefined;
}

/** The stream in blocks that end with a line, unless a line is past the limit. */
async function* lineBlocks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  const ahead = new Lookahead(chunks);
  try {
    while (!ahead.ended) {
      await ahead.fill(2 * limits.lineBytes);
      const { bytes } = ahead;
      const size = (!ahead.ended && Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR)) + 1) || bytes.length;
      ahead.drop(size);
      yield bytes.subarray(0, size);
    }
  } finally {
    await ahead.close();
  }
}

function* linesOf(block: Buffer): Generator<Buffer> {
  for (let start = 0, at = 0; at < block.length; at++) {
    if (block[at] !== LF && block[at] !== CR && at < block.length - 1) continue;
    yield block.subarray(start, at + 1);
    start = at + 1;
  }
}

/** Enough lines to tell code pages apart. */
const SAMPLE_LINES = 2000;

async function guessCodePage(lines: Buffer[]): Promise<string> {
  const words =
    Buffer.concat(lines)
      .toString('latin1')
      .match(/[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*/g) ?? [];
  const sample = words.join(' ');
  const high = sample.replace(/[^\x80-\xff]/g, '').length;
  const inRuns = (sample.match(/[\x80-\xff]{3,}/g) ?? []).join('').length;
  // Accents stand alone among ASCII letters, and detectors cannot tell the Latin code pages apart by a few of them.
  if (inRuns < high / 2) return 'windows-1252';
  const [{ analyse }, { default: iconv }] = await Promise.all([import('chardet'), import('iconv-lite')]);
  const guesses = analyse(Buffer.from(sample, 'latin1')).map(({ name }) => name);
  return (
    guesses.find((name) => !/^(?:UTF|ASCII|ISO-8859-1$)/.test(name) && iconv.encodingExists(name)) ?? 'windows-1252'
  );
}

/** The code page of text that is not all UTF-8: the stated one, or else a guess. */
export async function findCodePage(chunks: AsyncIterable<Uint8Array>, stated?: string): Promise<CodePage> {
  const others: Buffer[] = [];
  let unicode = 0;
  for await (const block of lineBlocks(chunks)) {
    if (isAscii(block)) continue;
    for (const line of linesOf(block)) {
      if (others.length === SAMPLE_LINES || isAscii(line)) continue;
      if (isUtf8(line)) unicode++;
      else others.push(Buffer.from(line.subarray(0, 4096)));
    }
    if (others.length === SAMPLE_LINES) break;
  }
  return { name: stated ?? (await guessCodePage(others)), mixed: unicode >= others.length };
}

export async function checkEncoding(name: string): Promise<void> {
  const { default: iconv } = await import('iconv-lite');
  if (iconv.encodingExists(name as string)) return;
  throw new InputError(`data.encoding: "${name}" is not known. Use a name such as windows-1252, cp850 or shift_jis.`);
}

export async function* toUtf8(
  chunks: AsyncIterable<Uint8Array>,
  { name, mixed }: CodePage,
): AsyncGenerator<Uint8Array> {
  const { default: iconv } = await import('iconv-lite');
  if (mixed) {
    const decode = (line: Buffer): Buffer => (isUtf8(line) ? line : Buffer.from(iconv.decode(line, name)));
    for await (const block of lineBlocks(chunks))
      yield isUtf8(block) ? block : Buffer.concat([...linesOf(block)].map(decode));
    return;
  }
  const decoder = iconv.getDecoder(name);
  // A chunk may end between the halves of a surrogate pair.
  let half = '';
  for await (const chunk of chunks) {
    const text = half + decoder.write(Buffer.from(chunk));
    half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(text.slice(0, text.length - half.length));
  }
  yield Buffer.from(half + (decoder.end() ?? ''));
}
