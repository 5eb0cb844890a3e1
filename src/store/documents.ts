import { InputError } from '../core/errors.ts';
import type { Failure } from '../documents/job.ts';
import type { Blobs, WriteOptions } from './blobs.ts';

/** Raise this only with a way to open every older format, and a fixture of the new one. */
export const FORMAT_VERSION = 2;

const MOST_WRITE_ATTEMPTS = 100;

export class DamagedError extends InputError {
  constructor(path: string, remedy = 'Restore or delete it.') {
    super(`${path} is damaged or was not written by Fanfold. ${remedy}`, 'conflict');
  }
}

export function unlessDamaged(error: unknown): undefined {
  if (error instanceof DamagedError) return undefined;
  throw error;
}

export function parseDocument<T>(path: string, bytes: Buffer): T {
  let stored: { formatVersion?: unknown };
  try {
    stored = { ...JSON.parse(bytes.toString()) };
  } catch {
    stored = {};
  }
  const { formatVersion, ...document } = stored;
  if (typeof formatVersion !== 'number') throw new DamagedError(path);
  if (formatVersion > FORMAT_VERSION) {
    const formats = `has format ${formatVersion}, and this Fanfold reads up to format ${FORMAT_VERSION}`;
    throw new InputError(`${path} ${formats}. Upgrade Fanfold.`, 'conflict');
  }
  return document as T;
}

export async function findDocument<T>(blobs: Blobs, path: string): Promise<T | undefined> {
  const found = await blobs.readIfThere(path);
  return found && parseDocument<T>(path, found.bytes);
}

/** For what the app notes for itself and can do without: a damaged one counts as missing. */
export function parseNote<T>(path: string, bytes: Buffer): T | undefined {
  try {
    return parseDocument<T>(path, bytes);
  } catch (error) {
    return unlessDamaged(error);
  }
}

export function findNote<T>(blobs: Blobs, path: string): Promise<T | undefined> {
  return findDocument<T>(blobs, path).catch(unlessDamaged);
}

export async function readDocument<T>(blobs: Blobs, path: string): Promise<T> {
  return parseDocument<T>(path, await blobs.read(path));
}

/** A job's state and kind of failure are copied to the blob's metadata, so that a listing shows which need help. */
export function writeDocument(blobs: Blobs, path: string, document: object, options?: WriteOptions): Promise<boolean> {
  const { state, error } = document as { state?: string; error?: Failure };
  const metadata = state === undefined ? undefined : { state, ...(error && { failure: error.kind }) };
  return blobs.write(path, JSON.stringify({ formatVersion: FORMAT_VERSION, ...document }), { metadata, ...options });
}

/** The first writer wins, and every writer gets the winner's document. */
export async function createDocument<T extends object>(blobs: Blobs, path: string, document: T): Promise<T> {
  return (await writeDocument(blobs, path, document, { over: null })) ? document : readDocument<T>(blobs, path);
}

/**
 * Applies `change` to the current document until no other writer comes between; returning the document that it was
 * given changes nothing. A write can succeed and its answer be lost, so `change` must recognise its own result.
 */
export async function updateDocument<T extends object>(
  blobs: Blobs,
  path: string,
  change: (current: T | undefined) => T | Promise<T>,
  { replaceDamaged = false } = {},
): Promise<T> {
  const parse = replaceDamaged ? parseNote : parseDocument;
  for (let attempt = 0; attempt < MOST_WRITE_ATTEMPTS; attempt++) {
    const found = await blobs.readIfThere(path);
    const current = found && parse<T>(path, found.bytes);
    const next = await change(current);
    if (next === current || (await writeDocument(blobs, path, next, { over: found?.etag ?? null }))) return next;
  }
  throw new Error(`${path} kept changing while it was being updated.`);
}
