// Files on the user's machine, on their way to and from storage.
import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { access, constants, lstat, mkdir, open, readFile, rename, rm, stat } from 'node:fs/promises';
import { dirname, relative, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import pMap from 'p-map';
import { InputError, messageOf } from '../core/errors.ts';
import type { BlobInfo, Blobs } from '../store/blobs.ts';

const ONE_REQUEST_BYTES = 8 * 1024 * 1024;
const READ_BYTES = 1024 * 1024;
/** With less, a download stops for each write to disk. */
const WRITE_BYTES = 8 * 1024 * 1024;

export async function statOf(path: string): Promise<{ size: number; isFolder: boolean }> {
  try {
    const found = await stat(path);
    await access(path, constants.R_OK);
    if (!found.isFile() && !found.isDirectory()) throw new Error('it is a pipe or a device, not a file');
    return { size: found.size, isFolder: found.isDirectory() };
  } catch (error) {
    const absent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new InputError(
      `Cannot read ${path}: ${absent ? 'there is no such file' : messageOf(error)}. Check the path.`,
    );
  }
}

export async function sizeOfFile(path: string): Promise<number> {
  const { size, isFolder } = await statOf(path);
  if (isFolder) throw new InputError(`${path} is a folder. Name one file in it.`);
  return size;
}

/** For a path that nobody else writes. Its blocks go as they are read, which a stream would copy twice. */
export async function upload(blobs: Blobs, local: string, path: string): Promise<void> {
  const size = await sizeOfFile(local);
  const blocks = [...Array(Math.ceil(size / ONE_REQUEST_BYTES)).keys()];
  const file = await open(local);
  async function stage(index: number): Promise<void> {
    const position = index * ONE_REQUEST_BYTES;
    const bytes = Buffer.allocUnsafe(Math.min(ONE_REQUEST_BYTES, size - position));
    const { bytesRead } = await file.read(bytes, 0, bytes.length, position);
    if (bytesRead < bytes.length) throw new InputError(`${local} changed while it was read. Try again.`);
    await blobs.stagePart(path, index, bytes);
  }
  await pMap(blocks, stage, { concurrency: 3 }).finally(() => file.close());
  await blobs.commitParts(path, blocks);
}

export async function md5Of(local: string): Promise<string> {
  const hash = createHash('md5');
  for await (const chunk of createReadStream(local, { highWaterMark: READ_BYTES })) hash.update(chunk);
  return hash.digest('hex');
}

/** An unchanged file keeps its ETag, by which the timer and the gate know it. */
export async function uploadIfChanged(blobs: Blobs, local: string, path: string, stored?: BlobInfo): Promise<void> {
  const small = (await sizeOfFile(local)) <= ONE_REQUEST_BYTES ? await readFile(local) : undefined;
  const md5 = small ? createHash('md5').update(small).digest('hex') : await md5Of(local);
  if (stored?.md5 === md5) return;
  if (small) await blobs.write(path, small);
  else await blobs.writeStream(path, () => createReadStream(local, { highWaterMark: READ_BYTES }), md5);
}

/** Fails before any work is done for a file that could not be written, or would replace one of `inputs`. */
export async function prepareOutput(path: string, inputs: (string | undefined)[] = []): Promise<void> {
  if (inputs.some((input) => input !== undefined && relative(input, path) === '')) {
    throw new InputError(`${path} is named twice, and would be overwritten. Choose another name for the output.`);
  }
  try {
    await mkdir(dirname(resolve(path)), { recursive: true });
    const found = await stat(path).catch(() => undefined);
    if (found?.isDirectory()) throw new Error('it is a folder');
    await access(found ? path : dirname(resolve(path)), constants.W_OK);
  } catch (error) {
    throw new InputError(`Cannot write ${path}: ${messageOf(error)}. Name a file in a folder that you can write to.`);
  }
}

/** The file appears whole or not at all. A device such as /dev/stdout is written to, never replaced. */
export async function save(path: string, chunks: AsyncIterable<Uint8Array> | string[]): Promise<void> {
  const found = await lstat(path).catch(() => undefined);
  if (found && !found.isFile()) return pipeline(chunks, createWriteStream(path));
  const draft = `${path}.${randomUUID()}.part`;
  try {
    await pipeline(chunks, createWriteStream(draft, { highWaterMark: WRITE_BYTES }));
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

export async function download(blobs: Blobs, path: string, local: string): Promise<void> {
  const blob = await blobs.info(path);
  if (!blob) throw new Error(`The result ${path} is missing.`);
  await save(local, blobs.stream(path, blob.etag, 0, blob.size));
}
