// Azurite's blob service, which saves its index only every five seconds and on a clean close. This wrapper closes it
// cleanly whenever its parent goes, even by `kill -9`.
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';

const CLOSE_WITHIN_MS = 60_000;
const [pidFile] = process.argv.splice(2, 1);

function close(): void {
  // Azurite listens for the signal only once it has started.
  if (!process.emit('SIGTERM')) setTimeout(close, 50);
  setTimeout(() => process.exit(1), CLOSE_WITHIN_MS).unref();
}

process.once('disconnect', close);
process.on('exit', () => rmSync(pidFile, { force: true }));
// Once the parent is gone, so are the pipes.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

createRequire(import.meta.url)('azurite/dist/src/blob/main.js');
