import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../../core/errors.ts';
import { formatCount } from '../../core/text.ts';
import { Lookahead, readRange, sourceOf, streamRange } from '../bytes.ts';
import type { ByteSource, InputFile } from '../contract.ts';
import { formatBytes, limits, SMALL_FILE_BYTES, tooLarge } from '../limits.ts';
import { type CodePage, checkEncoding, findCodePage, NotUtf8, toUtf8, wideEncoding } from './encoding.ts';
import type { Cut, CutOptions, Outline, Piece, RawRows } from './outline.ts';
import { cutParquet, loadParquet } from './parquet.ts';
import { damaged, type Form, recognise, refuseForm, SIGNATURE_BYTES } from './recognise.ts';
import { cutText, emptyFile, loadText, type TextStream } from './text.ts';

async function* gunzip(source: ByteSource): AsyncGenerator<Uint8Array> {
  const unpacked = pipeline(
    Readable.from(streamRange(source, 0, source.size)),
    createGunzip({ chunkSize: 2 ** 18 }),
    () => {},
  );
  let size = 0;
  try {
    for await (const chunk of unpacked) {
      size += chunk.length;
      if (size > limits.unpackedBytes) {
        throw tooLarge(
          source.name,
          `unpacks to more than ${formatBytes(limits.unpackedBytes)}`,
          'Split it into several files.',
        );
      }
      yield chunk;
    }
  } catch (error) {
    throw String((error as NodeJS.ErrnoException).code).startsWith('Z_')
      ? damaged(source.name, 'gzip', messageOf(error))
      : error;
  }
}

const bytesOf = (source: ByteSource, form: Form): AsyncIterable<Uint8Array> =>
  form === 'gzip' ? gunzip(source) : streamRange(source, 0, source.size);

async function decode(source: ByteSource, form: Form, codePage: CodePage | undefined): Promise<TextStream> {
  if (form === 'arrow') return (await import('./arrow.ts')).arrowAsText(source);
  if (form === 'zip') return (await import('./xlsx.ts')).xlsxAsText(source);
  const ahead = new Lookahead(bytesOf(source, form));
  try {
    await ahead.fill(SIGNATURE_BYTES);
    if (recognise(source.name, ahead.bytes) !== 'text')
      throw refuseForm(source.name, 'a gzip of something other than text', 'Unpack it.');
  } catch (error) {
    await ahead.close();
    throw error;
  }
  const wide = wideEncoding(ahead.bytes);
  const encoding = wide ? { name: wide, mixed: false } : codePage;
  const chunks = encoding ? toUtf8(ahead.rest(), encoding) : ahead.rest();
  return { chunks, verbatim: form === 'text' && !encoding, warnings: [] };
}

async function* withinRowLimit(file: string, cuts: AsyncIterable<Cut>): AsyncGenerator<Cut> {
  for await (const cut of cuts) {
    if (cut.outline.rows > limits.rows)
      throw tooLarge(file, `has more than ${formatCount(limits.rows)} rows`, 'Split it into several files.');
    yield cut;
  }
}

const held = new WeakMap<ByteSource, ByteSource>();

/** A small file is fetched once, and stays in memory for as long as the caller keeps its source. */
async function heldIfSmall(file: InputFile): Promise<InputFile> {
  const { source } = file;
  if (source.size > SMALL_FILE_BYTES) return file;
  const copy = held.get(source) ?? {
    ...sourceOf(source.name, await readRange(source, 0, source.size)),
    view: source.view,
  };
  held.set(source, copy);
  return { ...file, source: copy };
}

/**
 * Goes through a file piece by piece. Text is taken for UTF-8 until a byte says otherwise;
 * `visit` is then called again, and must start afresh.
 */
export async function cutFile<T>(
  original: InputFile,
  options: CutOptions & { encoding?: string },
  visit: (cuts: AsyncIterable<Cut>) => Promise<T>,
): Promise<T> {
  const { name, size } = original.source;
  if (size === 0) throw emptyFile(name);
  if (size > limits.fileBytes)
    throw tooLarge(name, `is larger than ${formatBytes(limits.fileBytes)}`, 'Split it into several files.');
  const file = await heldIfSmall(original);
  const { source } = file;
  const form = recognise(name, await readRange(source, 0, Math.min(size, SIGNATURE_BYTES)));
  if (form === 'parquet') return visit(withinRowLimit(name, cutParquet(file, options)));
  try {
    return await visit(withinRowLimit(name, cutText(file, await decode(source, form, undefined), options)));
  } catch (error) {
    if (!(error instanceof NotUtf8)) throw error;
  }
  if (options.encoding) await checkEncoding(options.encoding);
  const codePage = await findCodePage(name, bytesOf(source, form), options.encoding);
  const text = await decode(source, form, codePage);
  if (!options.encoding) {
    const what = codePage.mixed ? 'has bytes that are not UTF-8, which were' : 'is not UTF-8, and was';
    text.warnings.push(`"${name}" ${what} read as ${codePage.name}. If letters look wrong, set "data.encoding".`);
  }
  return visit(withinRowLimit(name, cutText(file, text, options)));
}

export async function loadRows(original: InputFile, outline: Outline, piece: Piece): Promise<RawRows> {
  const file = { ...original, source: held.get(original.source) ?? original.source };
  return outline.syntax.form === 'parquet' ? loadParquet(file, outline, piece) : loadText(file, outline, piece);
}
