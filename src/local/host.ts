// A stand-in for the Azure Functions host, with no product logic of its own.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { problem } from '../api/problem.ts';
import { InputError, messageOf } from '../core/errors.ts';
import { settingNames } from '../core/settings.ts';
import { Admission } from '../isolation/admission.ts';
import { capacity } from '../isolation/capacity.ts';
import { pool } from '../isolation/pool.ts';
import { connectData } from '../store/connect.ts';
import { comesFromElsewhere, createGateway, type Reply, readBody } from './gateway.ts';
import type { Executors } from './orchestration.ts';
import { invoke, type Log, loadApp } from './runtime.ts';
import { TaskHub } from './task-hub.ts';
import { Triggers } from './triggers.ts';

export interface HostOptions {
  /** A connection string. The app loads while this is awaited. */
  storage: string | Promise<string>;
  log: Log;
  port?: number;
  key?: string;
  /** How many tasks run at once, each in a child process. */
  workers?: number;
  /** A step that will soon be needed. A child starts at once, and loads it. */
  warm?: string;
  /** The URL of the app's entry point, if not this package's own. */
  entry?: string;
  /** Waits between an activity's attempts. */
  pause?: Executors['pause'];
  /** Wraps each activity, for tests to inject faults. */
  aroundActivity?: (name: string, run: () => Promise<string>) => Promise<string>;
}

export interface Host {
  url: string;
  hub: TaskHub;
  pool: typeof pool;
  triggers: Triggers;
  stop(): Promise<void>;
}

async function listen(port: number): Promise<Server> {
  const server = createServer({ keepAliveTimeout: 60_000 }).listen(port, '127.0.0.1');
  await once(server, 'listening').catch((error: unknown) => {
    throw new InputError(`Cannot listen on port ${port} (${messageOf(error)}). Choose another with --port.`);
  });
  return server;
}

function askToWait(_request: IncomingMessage, response: ServerResponse): void {
  const { status, headers, body } = problem(503, 'The app is starting. Try again in a moment.');
  response.writeHead(status, { ...headers, 'retry-after': '1' }).end(body);
}

export async function startHost(options: HostOptions): Promise<Host> {
  const { log, entry, aroundActivity = (_name, run) => run() } = options;
  // The Durable and storage clients would otherwise send loopback requests to a configured proxy.
  for (const name of ['NO_PROXY', 'no_proxy']) {
    process.env[name] = [process.env.no_proxy ?? process.env.NO_PROXY, '127.0.0.1'].filter(Boolean).join(',');
  }
  const server = await listen(options.port ?? 0);
  // The port is open before the app is loaded, so that a taken one is reported at once.
  server.on('request', askToWait);
  if (options.workers) process.env[settingNames.workers] = String(options.workers);
  let stopped = false;
  const stop = async (): Promise<void> => {
    stopped = true;
    server.close();
    server.closeAllConnections();
    await pool.stop();
  };
  if (options.warm) pool.warmUp(options.warm);
  const [functions, storage] = await Promise.all([loadApp(entry), options.storage]).catch(async (error: unknown) => {
    await stop();
    throw error;
  });

  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  // The Durable client sends no key, so its path is the secret.
  const durablePath = `/durable/${randomUUID()}/`;
  const logUntilStopped: Log = (level, message) => {
    if (!stopped) log(level, message);
  };
  const surroundings = { durableUrl: url + durablePath, log: logUntilStopped };
  process.env[settingNames.connectionString] = storage;

  // As Durable's queue does, this hands the worker only as many activities as it can run, first come first served.
  const workQueue = new Admission(() => ({ running: capacity().workers, runningInGroup: Infinity, memoryMb: 0 }));
  async function runActivity(name: string, input: unknown): Promise<string> {
    const answer = await workQueue
      .run({ group: '', memoryMb: 0 }, undefined, async () =>
        stopped ? undefined : invoke(surroundings, name, { json: JSON.stringify(input) }),
      )
      // Once the host has stopped, activities go unanswered, and run again at its next start.
      .finally(() => stopped && new Promise(() => undefined));
    return answer?.json ?? 'null';
  }

  const executors: Executors = {
    pause: options.pause ?? sleep,
    orchestrator: async (name, trigger) => String((await invoke(surroundings, name, { json: trigger }))?.json),
    activity: (name, input) => aroundActivity(name, () => runActivity(name, input)),
  };
  const hub = new TaskHub(executors, log);
  const triggers = new Triggers(functions, surroundings, await connectData(storage));
  const gateway = createGateway(functions, surroundings, options.key, triggers);

  async function answer(request: IncomingMessage): Promise<Reply> {
    if (comesFromElsewhere(request))
      return problem(403, `This server answers only its own pages and programs, at ${url}.`);
    const asked = new URL(`http://${request.headers.host}${request.url}`);
    if (!asked.pathname.startsWith(durablePath)) return gateway(request, asked);
    const path = asked.pathname.slice(durablePath.length);
    const { status, json } = hub.answer(
      String(request.method),
      path,
      String(await readBody(request)),
      asked.searchParams,
    );
    return { status, headers: { 'content-type': 'application/json' }, body: JSON.stringify(json) };
  }

  server.off('request', askToWait).on('request', async (request, response) => {
    const { status, headers, body } = await answer(request).catch((error: unknown): Reply => {
      log('error', messageOf(error));
      return problem(500, "The request failed. The host's log has the cause.");
    });
    response.writeHead(status, headers).end(body);
  });

  return { url, hub, pool, triggers, stop };
}
