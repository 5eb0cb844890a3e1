import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../../core/errors.ts';
import { Lookahead, readRange, sourceOf, streamRange } from '../bytes.ts';
import type { ByteSource, InputFile } from '../contract.ts';
import { checkRowCount, formatBytes, limits, SMALL_FILE_BYTES, tooLarge } from '../limits.ts';
import { type CodePage, codePageWarnings, findCodePage, NotUtf8, toUtf8, wideEncoding } from './encoding.ts';
import { arrayAsLines } from './json/array.ts';
import type { Cut, CutOptions } from './outline.ts';
import { cutParquet } from './parquet/cut.ts';
import { damaged, type Form, isJsonArray, recognise, refuseForm, SIGNATURE_BYTES } from './recognise.ts';
import { cutText, emptyFile, type TextStream } from './text.ts';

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

/** Enough for the survey of a large CSV file, which as a rule asks for no more. */
const FIRST_REQUEST_BYTES = 4 * 2 ** 20;

async function* bytesOf(source: ByteSource, form: Form): AsyncGenerator<Uint8Array> {
  if (form === 'gzip') return yield* gunzip(source);
  const edge = Math.min(source.size, FIRST_REQUEST_BYTES);
  yield* streamRange(source, 0, edge);
  yield* streamRange(source, edge, source.size);
}

async function decode(source: ByteSource, form: Form, options: CutOptions, codePage?: CodePage): Promise<TextStream> {
  if (form === 'zip') return (await import('./xlsx/sheet.ts')).xlsxAsText(source, options);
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
  const text = new Lookahead(encoding ? toUtf8(ahead.rest(), encoding) : ahead.rest());
  await text.fill(SIGNATURE_BYTES);
  if (isJsonArray(text.bytes)) return { chunks: arrayAsLines(source.name, text.rest()), verbatim: false, warnings: [] };
  return { chunks: text.rest(), verbatim: form === 'text' && !encoding, warnings: [] };
}

async function* withinRowLimit(file: string, cuts: AsyncIterable<Cut>): AsyncGenerator<Cut> {
  for await (const cut of cuts) {
    checkRowCount(file, cut.firstRow - 1 + cut.rows.length);
    yield cut;
  }
}

const held = new WeakMap<ByteSource, ByteSource>();

/** A small file is fetched once, and stays in memory for as long as the caller keeps its source. */
export async function heldIfSmall(file: InputFile): Promise<InputFile> {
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
  options: CutOptions,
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
  if (form === 'arrow') return visit(withinRowLimit(name, (await import('./arrow/cut.ts')).cutArrow(file, options)));
  try {
    return await visit(withinRowLimit(name, cutText(file, await decode(source, form, options), options)));
  } catch (error) {
    if (!(error instanceof NotUtf8)) throw error;
  }
  const codePage = await findCodePage(name, bytesOf(source, form), options.encoding);
  const text = await decode(source, form, options, codePage);
  if (!options.encoding) text.warnings.push(...codePageWarnings(name, codePage));
  return visit(withinRowLimit(name, cutText(file, text, options)));
}
