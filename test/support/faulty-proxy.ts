import { once } from 'node:events';
import { createServer, request } from 'node:http';

/**
 * A proxy on loopback before our own Azurite. `proxy.fault(request)` may answer 'refuse' (503), 'drop' (the request
 * is lost), 'lose-answer' (it takes effect and the answer is lost) or 'cut' (the answer breaks off).
 */
export function faultyProxy() {
  const proxy = { fault: () => undefined, faults: 0 };
  let port = 0;
  const server = createServer((incoming, outgoing) => {
    const fault = proxy.fault(incoming);
    if (fault) proxy.faults++;
    if (fault === 'refuse') return incoming.resume().on('end', () => outgoing.writeHead(503).end());
    if (fault === 'drop') return incoming.socket.destroy();
    const { method, url: path, headers } = incoming;
    const forwarded = request({ host: '127.0.0.1', port, method, path, headers }, async (answer) => {
      const body = Buffer.concat(await answer.toArray());
      if (fault === 'lose-answer') return incoming.socket.destroy();
      outgoing.writeHead(answer.statusCode, answer.headers);
      if (fault === 'cut' && body.length > 1)
        outgoing.write(body.subarray(0, body.length >> 1), () => incoming.socket.destroy());
      else outgoing.end(body);
    });
    incoming.pipe(forwarded.on('error', () => incoming.socket.destroy()));
  });

  proxy.before = async (connectionString) => {
    port = Number(/127\.0\.0\.1:(\d+)/.exec(connectionString)[1]);
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    return connectionString.replace(`:${port}`, `:${server.address().port}`);
  };
  return proxy;
}
