// What the year and the burst share: the app's registered functions on Azurite, with the host in this process.
import { subscribe } from 'node:diagnostics_channel';
import { join } from 'node:path';
import { startAzurite } from '../dist/src/local/azurite.js';
import { startHost } from '../dist/src/local/host.js';
import { connect } from '../dist/src/store/connect.js';
import { folder } from './local-app.js';

export async function startApp() {
  const azurite = await startAzurite(join(folder, 'storage'));
  const storage = azurite.connectionString;
  const logs = [];
  const host = await startHost({ storage, log: (_level, message) => logs.push(message) });
  const storagePort = Number(/127\.0\.0\.1:(\d+)/.exec(storage)[1]);

  let requests = 0;
  const sockets = new Set();
  subscribe('http.client.response.finish', ({ response: { socket } }) => {
    if (socket.remotePort !== storagePort) return;
    requests++;
    sockets.add(socket);
  });
  const bytesRead = () => [...sockets].reduce((sum, socket) => sum + socket.bytesRead, 0);

  return {
    host,
    logs,
    blobs: await connect(storage),

    async request(method, path, body) {
      const response = await fetch(`${host.url}/api/${path}`, { method, body: JSON.stringify(body) });
      if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
      return response.json();
    },

    /** Fires a timer and waits for the jobs that it starts. Gives what it asked of storage. */
    async tick(timer) {
      const before = { requests, bytes: bytesRead() };
      await host.triggers.fireTimer(timer);
      await host.hub.idle();
      return { requests: requests - before.requests, bytes: bytesRead() - before.bytes };
    },

    async stop() {
      await host.stop();
      await azurite.stop();
    },
  };
}

/** Prints each claim, and makes the process fail if one does not hold. */
export function check(claims) {
  for (const [claim, holds] of Object.entries(claims)) console.log(`${holds ? 'ok    ' : 'FAILED'} ${claim}`);
  if (!Object.values(claims).every(Boolean)) process.exitCode = 1;
}
