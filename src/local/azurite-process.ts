// Azurite's blob service, which saves its index only every five seconds and on a clean close. This wrapper closes it
// cleanly whenever its parent goes, even by `kill -9`.
import fs from 'node:fs';
import { createRequire } from 'node:module';

const CLOSE_WITHIN_MS = 60_000;
const READ_BYTES = 1024 * 1024;
const [pidFile] = process.argv.splice(2, 1);

function close(): void {
  // Azurite listens for the signal only once it has started.
  if (!process.emit('SIGTERM')) setTimeout(close, 50);
  setTimeout(() => process.exit(1), CLOSE_WITHIN_MS).unref();
}

process.once('disconnect', close);
process.on('exit', () => fs.rmSync(pidFile, { force: true }));
// Once the parent is gone, so are the pipes.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

// Azurite serves a blob in reads of 64 KB, which costs it more than the bytes do.
const { createReadStream } = fs;
fs.createReadStream = (path, options) =>
  createReadStream(path, typeof options === 'object' ? { highWaterMark: READ_BYTES, ...options } : options);

createRequire(import.meta.url)('azurite/dist/src/blob/main.js');
