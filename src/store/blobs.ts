import { Readable } from 'node:stream';
import type { BlobRequestConditions, BlobServiceClient, BlockBlobClient, ContainerClient } from '@azure/storage-blob';
import pMap from 'p-map';

export interface BlobInfo {
  /** Container first, as every path here. */
  path: string;
  etag: string;
  size: number;
  modified: Date;
  md5?: string;
  metadata: Record<string, string>;
}

export interface BlobPage {
  blobs: BlobInfo[];
  next?: string;
}

/** Accounts with a hierarchical namespace list folders as blobs. */
export function isFolder({ metadata }: Pick<BlobInfo, 'metadata'>): boolean {
  return Object.entries(metadata).some(([name, value]) => /^hdi_isfolder=true$/i.test(`${name}=${value}`));
}

export interface WriteOptions {
  /** Write only over this ETag; null means only where there is no blob. */
  over?: string | null;
  metadata?: Record<string, string>;
}

/** A blob was overwritten or deleted while a job was reading it. */
export class BlobChangedError extends Error {}

export const PARALLEL_REQUESTS = 8;
const BLOCK_BYTES = 8 * 1024 * 1024;

const contentTypes = new Map([
  ['json', 'application/json'],
  ['html', 'text/html; charset=utf-8'],
  ['csv', 'text/csv; charset=utf-8'],
  ['jsonl', 'application/jsonl'],
  ['parquet', 'application/vnd.apache.parquet'],
]);

const headersFor = (path: string): { blobContentType?: string } => ({
  blobContentType: contentTypes.get(path.slice(path.lastIndexOf('.') + 1)),
});
const statusOf = (error: unknown): number | undefined => (error as { statusCode?: number }).statusCode;
const codeOf = (error: unknown): string | undefined => (error as { code?: string }).code;
/** The SDK gives a download up when its connection closes in the middle of the body. */
const brokeOff = (error: unknown): boolean => (error as Error).name === 'AbortError';
const MOST_BREAKS = 5;
/** Listings give an ETag bare and headers give it quoted. */
const bare = (etag = ''): string => etag.replaceAll('"', '');
const hex = (bytes?: Uint8Array): string | undefined => bytes && Buffer.from(bytes).toString('hex');
const blockId = (index: number): string => btoa(String(index).padStart(6, '0'));

function conditionsFor(over: WriteOptions['over']): BlobRequestConditions {
  if (over === undefined) return {};
  return over === null ? { ifNoneMatch: '*' } : { ifMatch: `"${over}"` };
}

async function unlessMissing<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** One storage account's blobs, by path. */
export class Blobs {
  readonly #service: BlobServiceClient;

  constructor(service: BlobServiceClient) {
    this.#service = service;
  }

  get url(): string {
    return this.#service.url;
  }

  #split(path: string): { container: ContainerClient; name: string } {
    const slash = path.indexOf('/');
    return { container: this.#service.getContainerClient(path.slice(0, slash)), name: path.slice(slash + 1) };
  }

  #blob(path: string): BlockBlobClient {
    const { container, name } = this.#split(path);
    return container.getBlockBlobClient(name);
  }

  async createContainer(name: string): Promise<void> {
    await this.#service.getContainerClient(name).createIfNotExists();
  }

  async #writing<T>(path: string, request: (blob: BlockBlobClient) => Promise<T>): Promise<T> {
    try {
      return await request(this.#blob(path));
    } catch (error) {
      if (codeOf(error) !== 'ContainerNotFound') throw error;
      await this.#split(path).container.createIfNotExists();
      return request(this.#blob(path));
    }
  }

  async info(path: string): Promise<BlobInfo | undefined> {
    const found = await unlessMissing(this.#blob(path).getProperties());
    if (!found) return undefined;
    const { etag, contentLength = 0, lastModified = new Date(0), contentMD5, metadata = {} } = found;
    return { path, etag: bare(etag), size: contentLength, modified: lastModified, md5: hex(contentMD5), metadata };
  }

  async readIfThere(path: string): Promise<{ bytes: Buffer; etag: string } | undefined> {
    for (let breaks = 0; ; breaks++) {
      try {
        return await this.#download(path);
      } catch (error) {
        if (!brokeOff(error) || breaks === MOST_BREAKS) throw error;
      }
    }
  }

  async #download(path: string): Promise<{ bytes: Buffer; etag: string } | undefined> {
    const response = await unlessMissing(this.#blob(path).download());
    if (!response) return undefined;
    // A buffer of its own, so that typed arrays can be laid over it.
    const bytes = Buffer.allocUnsafeSlow(response.contentLength ?? 0);
    let filled = 0;
    for await (const chunk of response.readableStreamBody as AsyncIterable<Buffer>) filled += chunk.copy(bytes, filled);
    if (filled !== bytes.length) throw new Error(`The download of ${path} was cut short.`);
    return { bytes, etag: bare(response.etag) };
  }

  async read(path: string): Promise<Buffer> {
    const found = await this.readIfThere(path);
    if (!found) throw new Error(`The blob ${path} is missing.`);
    return found.bytes;
  }

  /** A range of exactly this ETag's content, or a BlobChangedError. */
  async *stream(path: string, etag: string, start: number, end: number): AsyncIterable<Uint8Array> {
    for (let at = start, breaks = 0; at < end; breaks++) {
      try {
        const response = await this.#blob(path).download(at, end - at, { conditions: conditionsFor(etag) });
        for await (const chunk of response.readableStreamBody as AsyncIterable<Buffer>) {
          at += chunk.length;
          yield chunk;
        }
        return;
      } catch (error) {
        if ([404, 412, 416].includes(statusOf(error) ?? 0)) throw new BlobChangedError(`${path} changed or went away.`);
        if (!brokeOff(error) || breaks === MOST_BREAKS) throw error;
      }
    }
  }

  /** False when the condition in `over` did not hold. */
  async write(path: string, content: Uint8Array | string, { over, metadata }: WriteOptions = {}): Promise<boolean> {
    const bytes = typeof content === 'string' ? Buffer.from(content) : content;
    const options = { conditions: conditionsFor(over), metadata, blobHTTPHeaders: headersFor(path) };
    try {
      await this.#writing(path, (blob) => blob.upload(bytes, bytes.length, options));
      return true;
    } catch (error) {
      if (['ConditionNotMet', 'BlobAlreadyExists'].includes(codeOf(error) ?? '')) return false;
      throw error;
    }
  }

  /** The blob appears whole or not at all. `open` may be called again, if the container had to be made. */
  async writeStream(path: string, open: () => AsyncIterable<Uint8Array>, md5?: string): Promise<void> {
    const blobHTTPHeaders = { ...headersFor(path), blobContentMD5: md5 ? Buffer.from(md5, 'hex') : undefined };
    await this.#writing(path, (blob) =>
      blob.uploadStream(Readable.from(open(), { objectMode: false }), BLOCK_BYTES, 2, { blobHTTPHeaders }),
    );
  }

  /** Stores one part of a blob, which nobody sees until `commitParts`. */
  async stagePart(path: string, index: number, bytes: Uint8Array): Promise<void> {
    await this.#writing(path, (blob) => blob.stageBlock(blockId(index), bytes, bytes.length));
  }

  async commitParts(path: string, indexes: number[]): Promise<void> {
    await this.#writing(path, (blob) =>
      blob.commitBlockList(indexes.map(blockId), { blobHTTPHeaders: headersFor(path) }),
    );
  }

  /** One request's worth of the blobs under a prefix, in order of name. `next` is the cursor of those after them. */
  async page(prefix: string, { size, cursor }: { size?: number; cursor?: string } = {}): Promise<BlobPage> {
    const { container, name } = this.#split(prefix);
    const listing = container.listBlobsFlat({ prefix: name, includeMetadata: true });
    const page = await unlessMissing(listing.byPage({ maxPageSize: size, continuationToken: cursor }).next());
    if (!page || page.done) return { blobs: [] };
    const blobs = page.value.segment.blobItems.map(({ name, properties, metadata }) => ({
      path: `${container.containerName}/${name}`,
      etag: bare(properties.etag),
      size: properties.contentLength ?? 0,
      modified: properties.lastModified,
      md5: hex(properties.contentMD5),
      metadata: metadata || {},
    }));
    return { blobs, next: page.value.continuationToken || undefined };
  }

  async *scan(prefix: string, size?: number): AsyncIterable<BlobInfo> {
    let cursor: string | undefined;
    do {
      const { blobs, next } = await this.page(prefix, { size, cursor });
      yield* blobs;
      cursor = next;
    } while (cursor);
  }

  async list(prefix: string): Promise<BlobInfo[]> {
    const found: BlobInfo[] = [];
    for await (const blob of this.scan(prefix)) found.push(blob);
    return found;
  }

  /** As `list`, without the blobs that stand for folders. */
  async files(prefix: string): Promise<BlobInfo[]> {
    return (await this.list(prefix)).filter((blob) => !isFolder(blob));
  }

  /** The names of the folders directly under a prefix that ends in "/". */
  async folders(prefix: string): Promise<string[]> {
    const { container, name } = this.#split(prefix);
    const items = container.listBlobsByHierarchy('/', { prefix: name });
    const folders: string[] = [];
    for (let item = await unlessMissing(items.next()); item && !item.done; item = await items.next()) {
      if (item.value.kind === 'prefix') folders.push(item.value.name.slice(name.length, -1));
    }
    return folders;
  }

  async remove(path: string): Promise<void> {
    await unlessMissing(this.#blob(path).delete());
  }

  /** Spares a blob that has been written since it was listed, and a folder that is not empty. */
  async removeIfUnchanged({ path, etag, metadata }: BlobInfo): Promise<void> {
    if (isFolder({ metadata })) return this.#removeFolder(path);
    await unlessMissing(this.#blob(path).delete({ conditions: conditionsFor(etag) })).catch((error: unknown) => {
      if (statusOf(error) !== 412) throw error;
    });
  }

  async removeAll(prefix: string): Promise<void> {
    const found = await this.list(prefix);
    const files = found.filter((blob) => !isFolder(blob));
    await pMap(files, ({ path }) => this.remove(path), { concurrency: PARALLEL_REQUESTS });
    // A folder that is a blob can go only once it is empty, so the innermost goes first.
    const folders = found.filter(isFolder).map(({ path }) => path);
    for (const path of folders.sort((a, b) => b.length - a.length)) await this.#removeFolder(path);
    const own = prefix.slice(0, -1);
    if (!prefix.endsWith('/') || !own.includes('/') || found.length === 0) return;
    const marker = await this.info(own);
    if (marker && isFolder(marker)) await this.#removeFolder(own);
  }

  /** A folder into which something has been written meanwhile stays. */
  async #removeFolder(path: string): Promise<void> {
    await this.remove(path).catch((error: unknown) => {
      if (statusOf(error) !== 409) throw error;
    });
  }
}
