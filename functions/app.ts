// Ties the steps to the platform: storage from the app's settings, the Durable client, and the invocation's log.
import type { InvocationContext } from '@azure/functions';
import * as df from 'durable-functions';
import { createCache } from '../src/core/cache.ts';
import { messageOf } from '../src/core/errors.ts';
import { pool } from '../src/isolation/pool.ts';
import type { App, Orchestrations, Position } from '../src/steps/app.ts';
import type { Blobs } from '../src/store/blobs.ts';
import type { Job } from '../src/store/layout.ts';

export const durableClient = df.input.durableClient();

const orchestrators = { runs: 'train', scorings: 'score', labellings: 'label' } as const;
const activeStatuses: string[] = ['Pending', 'Running', 'ContinuedAsNew', 'Suspended'];
const { Completed, Failed, Terminated } = df.OrchestrationRuntimeStatus;
const storage = createCache<Blobs>(1);

function orchestrationsOf(context: InvocationContext): Orchestrations {
  const instanceId = ({ kind, pipeline, id }: Job): string => `${orchestrators[kind]}_${pipeline}_${id}`;

  const inspect: Orchestrations['inspect'] = async (job) => {
    try {
      const { runtimeStatus, customStatus } = await df.getClient(context).getStatus(instanceId(job));
      return {
        state: activeStatuses.includes(runtimeStatus) ? 'active' : 'ended',
        terminated: runtimeStatus === Terminated,
        position: customStatus as Position | undefined,
      };
    } catch (error) {
      // The SDK reports an unknown instance only in words.
      if (messageOf(error).includes('HTTP 404')) return { state: 'missing' };
      throw error;
    }
  };

  async function ensure(job: Job): Promise<void> {
    if ((await inspect(job)).state === 'active') return;
    try {
      await df.getClient(context).startNew(orchestrators[job.kind], { instanceId: instanceId(job), input: job });
    } catch (error) {
      // Losing a race to start it raises an error like any other.
      if ((await inspect(job)).state === 'missing') throw error;
    }
  }

  const purge: Orchestrations['purge'] = async ({ before, pipeline }) => {
    const client = df.getClient(context);
    const ended = {
      createdTimeFrom: new Date(0),
      createdTimeTo: before,
      runtimeStatus: [Completed, Failed, Terminated],
    };
    if (pipeline === undefined) return void (await client.purgeInstanceHistoryBy(ended));
    for (const { instanceId, input } of await client.getStatusBy(ended)) {
      // A job's own orchestration is given the job, and a batch the input of its tasks.
      const given = input as (Partial<Job> & { input?: { job?: Job }; job?: Job }) | null;
      if ((given?.input?.job ?? given?.job ?? given)?.pipeline === pipeline)
        await client.purgeInstanceHistory(instanceId);
    }
  };

  return { inspect, ensure, purge };
}

type Subject = Record<string, string | undefined>;

/** Leads a message with what it is about, as in `pipeline=taxi run=...`. */
export function logLine(about: Subject, message: string): string {
  return [...Object.entries(about).flatMap(([name, value]) => (value ? `${name}=${value}` : [])), message].join(' ');
}

export async function appFor(context: InvocationContext, about: Subject = {}): Promise<App> {
  const blobs = await storage.get('', async () => (await import('../src/store/connect.ts')).connectFromSettings());
  const app: App = {
    blobs,
    orchestrations: orchestrationsOf(context),
    log: (message) => context.log(logLine(about, message)),
    warn: (message) => context.warn(logLine(about, message)),
    isolate: (work) => pool.run(work, app),
    capSql: () => Promise.reject(new Error("Users' SQL must run in a child process.")),
    adviseOnLimit: () => undefined,
  };
  return app;
}
