import { once } from 'node:events';
import { createServer } from 'node:http';

/** A webhook on loopback. `receiver.answer(event)` gives the status, or nothing to leave the request hanging. */
export async function startReceiver() {
  const receiver = { requests: [], taken: [], answer: () => 204 };
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const event = JSON.parse(body);
    receiver.requests.push({ headers: request.headers, body });
    const status = receiver.answer(event);
    if (status < 300) receiver.taken.push(event);
    if (status) response.writeHead(status).end();
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  receiver.url = `http://127.0.0.1:${server.address().port}/hook?sig=hidden`;
  receiver.hangUp = () => server.closeAllConnections();
  /** One pipeline's events, each once, oldest first. */
  receiver.eventsOf = (pipeline) =>
    [...new Map(receiver.taken.map((event) => [event.id, event])).values()]
      .filter(({ data }) => data.pipeline === pipeline)
      .sort((a, b) => a.time.localeCompare(b.time));
  return receiver;
}
