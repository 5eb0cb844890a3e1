// The Node worker of the engine's host: loads the app whose entry point is given, and invokes it as JSON lines ask.
import { Console } from 'node:console';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { invoke, loadApp } from '../../../dist/src/local/runtime.js';

// Standard output is the host's.
globalThis.console = new Console(process.stderr);

function withBase64(key, value) {
  return this[key] instanceof Uint8Array ? Buffer.from(this[key]).toString('base64') : value;
}
const withBytes = (key, value) => (key === 'bytes' && typeof value === 'string' ? Buffer.from(value, 'base64') : value);
// The tab marks a whole line.
const send = (message) => process.stdout.write(`${JSON.stringify(message, withBase64)}\t\n`);

async function answer({ id, name, data, metadata, durableClient }) {
  const durableUrl = JSON.parse(durableClient)?.rpcBaseUrl;
  const log = (level, message) => send({ log: message, level });
  try {
    send({ id, value: await invoke({ durableUrl, log }, name, data, metadata) });
  } catch (error) {
    send({ id, error: { message: error.message, stack: error.stack } });
  }
}

const functions = (await loadApp(pathToFileURL(process.argv[2]).href)).map(({ name, trigger, bindings }) => ({
  name,
  trigger,
  hasDurableClient: Object.values(bindings).some(({ type }) => type === 'durableClient'),
}));
send({ functions });

createInterface(process.stdin)
  .on('line', (line) => answer(JSON.parse(line, withBytes)))
  .on('close', () => process.exit());
