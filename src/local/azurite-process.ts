// Azurite's blob service on loopback, with an index that outlives a kill. It ends whenever its parent goes.
// This reaches into Azurite's modules, which is why package.json pins its version.
import fs from 'node:fs';
import Module, { createRequire } from 'node:module';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import type { Report } from './azurite.ts';
import { Database, type Loki } from './azurite-database.ts';

const READ_BYTES = 1024 * 1024;
const KEEP_ALIVE_SECONDS = 60;
const [folder, port, pidFile] = process.argv.slice(2);
const require = createRequire(createRequire(import.meta.url).resolve('azurite/package.json'));
const databases: Database[] = [];

function report(message: Report): void {
  // Written at once, unlike a message, so it arrives even if the process ends next.
  fs.writeSync(1, `${JSON.stringify(message)}\n`);
}

function fail({ code, message }: NodeJS.ErrnoException): never {
  try {
    report({ fault: { code, message } });
  } finally {
    process.exit(1);
  }
}

function close(): void {
  for (const database of databases) database.fold();
  process.exit(0);
}

process.on('uncaughtException', fail);
process.on('exit', () => fs.rmSync(pidFile, { force: true }));
for (const event of ['disconnect', 'SIGINT', 'SIGTERM']) process.on(event, close);

// Azurite serves a blob in reads of 64 KB, which costs it more than the bytes do.
const { createReadStream } = fs;
fs.createReadStream = (path, options) =>
  createReadStream(path, typeof options === 'object' ? { highWaterMark: READ_BYTES, ...options } : options);

// Its telemetry, its debug log, OAuth and its HTTP client's cookies are never used, and take long to load.
const unused = ['applicationinsights', 'winston', 'jsonwebtoken', 'tough-cookie'];
const { require: requireModule } = Module.prototype;
Module.prototype.require = function (this: Module, id: string): unknown {
  return unused.includes(id) ? {} : requireModule.call(this, id);
};

const load = (path: string) => require(`./dist/src/${path}.js`);
const paths = load('blob/utils/constants');
const extents = {
  ...paths.DEFAULT_BLOB_PERSISTENCE_ARRAY[0],
  locationPath: join(folder, paths.DEFAULT_BLOB_PERSISTENCE_PATH),
};
const configuration = Object.assign(new (load('blob/BlobConfiguration').default)(), {
  host: '127.0.0.1',
  port: Number(port),
  keepAliveTimeout: KEEP_ALIVE_SECONDS,
  metadataDBPath: join(folder, paths.DEFAULT_BLOB_LOKI_DB_PATH),
  extentDBPath: join(folder, paths.DEFAULT_BLOB_EXTENT_LOKI_DB_PATH),
  persistencePathArray: [extents],
  enableAccessLog: false,
  skipApiVersionCheck: true,
  disableProductStyleUrl: true,
});
const server = new (load('blob/BlobServer').default)(configuration);
const { metadataStore, extentMetadataStore, extentStore } = server;

for (const store of [metadataStore, extentMetadataStore]) {
  store.db.autosaveDisable();
  store.db = new Database(store.lokiDBPath, store.db.constructor as Loki);
  databases.push(store.db);
}

// Its collector of unused files pages by name alone, and would miss the second of two blobs of one name.
const listAllBlobs = metadataStore.listAllBlobs.bind(metadataStore);
metadataStore.listAllBlobs = (_most: unknown, ...rest: unknown[]) => listAllBlobs(2 ** 31, ...rest);

// Azurite would answer a bare 500, and each job would fail for good. Stopping lets them go on once there is room.
const appendExtent = extentStore.appendExtent.bind(extentStore);
extentStore.appendExtent = (...parameters: unknown[]) =>
  appendExtent(...parameters).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOSPC' || error.code === 'EDQUOT') fail(error);
    throw error;
  });

// Azurite reads each staged block back to hash it, and drops the hash unless the request brought one to compare.
const unhashed = new Set<string>();
const blockHandler = load('blob/handlers/BlockBlobHandler').default.prototype;
const { stageBlock } = blockHandler;
blockHandler.stageBlock = function (...parameters: unknown[]) {
  const { contextId, request } = parameters.at(-1) as {
    contextId: string;
    request: { getHeader(name: string): unknown };
  };
  if (!request.getHeader('content-md5') && !request.getHeader('x-ms-blob-content-md5')) unhashed.add(contextId);
  return stageBlock.apply(this, parameters).finally(() => unhashed.delete(contextId));
};
const readExtent = extentStore.readExtent.bind(extentStore);
extentStore.readExtent = async (extent: unknown, contextId: string) =>
  unhashed.has(contextId) ? Readable.from([]) : readExtent(extent, contextId);

await server.start().catch(fail);
if (!process.connected) close();
const lost = databases.reduce((sum, { damagedLines }) => sum + damagedLines, 0);
report({ url: server.getHttpServerAddress(), lost });
