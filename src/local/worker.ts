// A process that runs one activity at a time for the pool.
import { messageOf } from '../core/errors.ts';
import type { WorkerMessage, WorkOrder } from './pool.ts';
import { invoke, loadApp } from './runtime.ts';

// Ctrl-C reaches the whole process group, and the host decides what it means.
process.on('SIGINT', () => undefined);
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));

const send = (message: WorkerMessage): unknown => process.send?.(message, undefined, undefined, () => undefined);
const loaded = loadApp(process.argv[2]);

process.on('message', async ({ name, input, settings, durableUrl }: WorkOrder) => {
  Object.assign(process.env, settings);
  try {
    await loaded;
    const log = (level: string, message: string): unknown => send({ log: [level, message] });
    const result = await invoke({ durableUrl, log }, name, { json: JSON.stringify(input) });
    send({ result: result?.json ?? 'null' });
  } catch (error) {
    send({ error: messageOf(error) });
  }
});
