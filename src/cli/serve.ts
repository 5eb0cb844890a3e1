import { InputError } from '../core/errors.ts';
import { startLocalApp } from '../local/local-app.ts';
import { interruption, localOptions, type Whereabouts } from './session.ts';
import { answer, tell } from './terminal.ts';

export interface ServeFlags extends Whereabouts {
  port: number;
  storagePort: number;
}

export async function serve(flags: ServeFlags): Promise<void> {
  if (flags.url) throw new InputError('serve runs the app here, so it takes --home and not --url.');
  const interrupted = interruption();
  const { port, storagePort } = flags;
  const log = (_level: string, message: string): void => tell(`${new Date().toISOString()} ${message}`);
  const app = await startLocalApp({ ...localOptions(flags), port, storagePort, log, watch: true });
  try {
    if (!app.host)
      throw new InputError(`${flags.home} is already in use by the app at ${app.url}. Use that, or another --home.`);
    answer(flags, { url: app.url, storage: app.storage }, ({ url, storage }) =>
      [
        `Fanfold is at ${url}/api/index`,
        `Storage: ${storage}`,
        'A file uploaded to incoming/<pipeline>/ comes back scored in results/<pipeline>/. Ctrl-C stops.',
      ].join('\n'),
    );
    const lost = await Promise.race([interrupted, app.lost]);
    if (lost) throw lost;
  } finally {
    await app.stop();
  }
}
