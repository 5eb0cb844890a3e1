import * as df from 'durable-functions';
import { InputError, traceOf } from '../src/core/errors.ts';
import type { Failure } from '../src/documents/job.ts';
import type { Catalogue, Handler } from '../src/steps/catalogue.ts';
import { superviseTask, type TaskInput } from '../src/steps/supervise.ts';
import { appFor, durableClient, logLine } from './app.ts';

/** Bad input comes back as a value, so that only faults are retried. */
export type ActivityResult<Reply> = { reply: Reply } | { failure: Failure };

export interface Activity<Input, Reply> {
  name: string;
  /** Never set: it only carries the step's types. */
  handler?: Handler<Input, Reply>;
}

function register(name: string): void {
  df.app.activity(name, {
    extraInputs: [durableClient],
    handler: async (input: TaskInput, context): Promise<ActivityResult<unknown>> => {
      const { pipeline, kind, id } = input.job;
      const about = { pipeline, [kind.slice(0, -1)]: id };
      try {
        return { reply: await superviseTask(await appFor(context, about), name, input) };
      } catch (error) {
        if (error instanceof InputError) return { failure: { kind: error.kind, message: error.message } };
        context.warn(logLine(about, `${name} failed: ${traceOf(error)}`));
        throw error;
      }
    },
  });
}

type Activities<C extends Catalogue> = {
  [Name in keyof C]: Awaited<ReturnType<C[Name]>> extends Handler<infer Input, infer Reply>
    ? Activity<Input, Reply>
    : never;
};

/** Registers each step as an activity of the same name. */
export function activitiesOf<C extends Catalogue>(catalogue: C): Activities<C> {
  for (const name of Object.keys(catalogue)) register(name);
  return Object.fromEntries(Object.keys(catalogue).map((name) => [name, { name }])) as Activities<C>;
}
