import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createInterface } from 'node:readline';
import { emulatorConnectionString } from '../../../dist/src/store/emulator.js';

const services = ['blob', 'queue', 'table'];
const endWithParent = 'data:text/javascript,process.on("disconnect", () => process.exit())';

/** Azurite in memory, with the queues and tables that the engine needs besides blobs. */
export async function startStorage() {
  const flags = [
    ...services.flatMap((service) => [`--${service}Host`, '127.0.0.1', `--${service}Port`, '0']),
    ...['--inMemoryPersistence', '--disableTelemetry', '--skipApiVersionCheck', '--disableProductStyleUrl', '--silent'],
  ];
  const azurite = fork(createRequire(import.meta.url).resolve('azurite/dist/src/azurite.js'), flags, {
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
    execArgv: ['--import', endWithParent],
  });
  const exited = once(azurite, 'exit');
  const stop = () => azurite.kill('SIGKILL') && exited;

  const urls = {};
  for await (const line of createInterface(azurite.stdout)) {
    const [, service, url] = /(\w+) service is successfully listening at (\S+)/.exec(line) ?? [];
    if (service) urls[service] = url;
    if (Object.keys(urls).length < services.length) continue;
    const endpoint = (name) => `${name}Endpoint=${urls[name]}/devstoreaccount1;`;
    return { connectionString: emulatorConnectionString(urls.Blob) + endpoint('Queue') + endpoint('Table'), stop };
  }
  throw new Error('Azurite did not start.');
}
