import { isAscii, isUtf8 } from 'node:buffer';
import { InputError } from '../../core/errors.ts';
import { CR, LF, Lookahead } from '../bytes.ts';
import { limits } from '../limits.ts';

/** Thrown when text that was taken for UTF-8 turns out not to be, so that reading starts over. */
export class NotUtf8 extends Error {}

export interface CodePage {
  name: string;
  /** Whether it applies only to the bytes that are not UTF-8, as when two exports were joined. */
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

// These patterns match bytes that were decoded as Latin-1, one character to a byte.
const utf8Sequence = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const sequenceOrByte = new RegExp(`${utf8Sequence.source}|[\\x80-\\xff]`, 'g');
const wordBeyondAscii = /(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*/g;
/** Western text has few accents in a row, and hardly any of these bytes. */
const notWestern = /[\x80-\xff]{3,}|[\x81-\x84\x86-\x89\x8b\x8d\x8f\x90\x98\x9d]/g;

const WESTERN = 'windows-1252';
/** Enough words to tell code pages apart. */
const SAMPLE_WORDS = 5000;
/** On the detector's scale to 100. It gives about 10 to any code page in which the bytes are merely legal. */
const LEAST_CONFIDENCE = 25;

const highBytes = (text: string): number => text.match(/[\x80-\xff]/g)?.length ?? 0;

async function guessCodePage(file: string, sample: string): Promise<string> {
  // Detectors cannot tell the Latin code pages apart by a few accents.
  if (highBytes(sample.match(notWestern)?.join('') ?? '') < highBytes(sample) / 3) return WESTERN;
  const [{ analyse }, { default: iconv }] = await Promise.all([import('chardet'), import('iconv-lite')]);
  const [guess] = analyse(Buffer.from(sample, 'latin1')).filter(({ name }) => !/^(?:UTF|ASCII)/.test(name));
  const isLatin = /^(?:ISO-8859-[129]|windows-125[024])$/.test(guess?.name);
  if (guess?.confidence >= LEAST_CONFIDENCE && !isLatin && iconv.encodingExists(guess.name)) return guess.name;
  const remedy = 'Save it as UTF-8, or set "data.encoding" to a name such as windows-1251, cp850 or shift_jis.';
  throw new InputError(`"${file}" is not UTF-8, and its text does not show which code page it is in. ${remedy}`);
}

/** The code page of text that is not all UTF-8: the stated one, or else a guess. */
export async function findCodePage(
  file: string,
  chunks: AsyncIterable<Uint8Array>,
  stated?: string,
): Promise<CodePage> {
  if (stated) await checkEncoding(stated);
  const others: string[] = [];
  let sequences = 0;
  for await (const block of lineBlocks(chunks)) {
    if (isAscii(block)) continue;
    for (const [word] of block.toString('latin1').matchAll(wordBeyondAscii)) {
      sequences += word.match(utf8Sequence)?.length ?? 0;
      if (!isUtf8(Buffer.from(word, 'latin1'))) others.push(word.slice(0, 200));
    }
    if (others.length >= SAMPLE_WORDS) break;
  }
  const sample = others.slice(0, SAMPLE_WORDS).join(' ');
  const strays = sample.replace(utf8Sequence, 'x');
  // Other scripts' bytes form UTF-8 sequences by chance, though not most of them. Western accents never do.
  const mostlyUnicode = sequences > highBytes(others.join('').replace(utf8Sequence, ''));
  const name = stated ?? (await guessCodePage(file, mostlyUnicode ? strays : sample));
  return { name, mixed: mostlyUnicode || (name === WESTERN && sequences > 0) };
}

export function codePageWarnings(file: string, { name, mixed }: CodePage): string[] {
  const what = mixed ? 'has bytes that are not UTF-8, which were' : 'is not UTF-8, and was';
  return [`"${file}" ${what} read as ${name}. If letters look wrong, set "data.encoding".`];
}

async function checkEncoding(name: string): Promise<void> {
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
    const repair = (found: string): string => {
      const bytes = Buffer.from(found, 'latin1');
      return isUtf8(bytes) ? found : Buffer.from(iconv.decode(bytes, name)).toString('latin1');
    };
    for await (const block of lineBlocks(chunks)) {
      yield isUtf8(block) ? block : Buffer.from(block.toString('latin1').replace(sequenceOrByte, repair), 'latin1');
    }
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
