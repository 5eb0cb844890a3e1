import * as df from 'durable-functions';
import { InputError, traceOf } from '../src/core/errors.ts';
import type { Failure } from '../src/documents/job.ts';
import type { Catalogue, Handler } from '../src/steps/catalogue.ts';
import { BlobChangedError } from '../src/store/blobs.ts';
import type { Job } from '../src/store/layout.ts';
import { appFor, durableClient, logLine } from './app.ts';

/** Bad input comes back as a value, so that only faults are retried. */
export type Outcome<Reply> = { reply: Reply } | { failure: Failure };

export interface Activity<Input, Reply> {
  name: string;
  /** Loads the step's code, which keeps it out of the cold start of every other function. */
  load(): Promise<Handler<Input, Reply>>;
}

function activity<Input extends { job: Job }, Reply>(
  name: string,
  load: () => Promise<Handler<Input, Reply>>,
): Activity<Input, Reply> {
  df.app.activity(name, {
    extraInputs: [durableClient],
    handler: async (input: Input, context): Promise<Outcome<Reply>> => {
      const { pipeline, kind, id } = input.job;
      const about = { pipeline, [kind === 'runs' ? 'run' : 'scoring']: id };
      try {
        const [app, handle] = await Promise.all([appFor(context, about), load()]);
        return { reply: await handle(app, input) };
      } catch (error) {
        if (error instanceof InputError) return { failure: { kind: error.kind, message: error.message } };
        if (error instanceof BlobChangedError) {
          return { failure: { kind: 'conflict', message: `${error.message} Start again, to read what it holds now.` } };
        }
        context.warn(logLine(about, `${name} failed: ${traceOf(error)}`));
        throw error;
      }
    },
  });
  return { name, load };
}

type Activities<C extends Catalogue> = {
  [Name in keyof C]: Awaited<ReturnType<C[Name]>> extends Handler<infer Input, infer Reply>
    ? Activity<Input, Reply>
    : never;
};

/** Registers each step as an activity of the same name. */
export function activitiesOf<C extends Catalogue>(catalogue: C): Activities<C> {
  const registered = Object.entries(catalogue).map(([name, load]) => [name, activity<never, unknown>(name, load)]);
  return Object.fromEntries(registered);
}
