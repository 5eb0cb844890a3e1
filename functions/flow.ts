import * as df from 'durable-functions';
import type { Failure } from '../src/documents/job.ts';
import type { StageTime } from '../src/documents/version.ts';
import type { Position } from '../src/steps/app.ts';
import type { Task } from '../src/steps/tasks.ts';
import type { Job } from '../src/store/layout.ts';
import type { Activity, ActivityResult } from './activity.ts';

export type Orchestration<T> = Generator<df.Task, T, unknown>;

/** Every wake-up replays an orchestration's whole history, so no orchestration runs more tasks than this. */
const TASKS_IN_BATCH = 64;

// Never set `retryTimeoutInMilliseconds`: its expiry hangs the orchestration.
const retries = new df.RetryOptions(500, 6);
retries.backoffCoefficient = 3;

interface Batch {
  activity: string;
  /** What every task gets, beside its index. */
  input: { job: Job };
  from: number;
  to: number;
}

const firstFailure = (results: ActivityResult<unknown>[]): ActivityResult<unknown> =>
  results.find((result) => 'failure' in result) ?? { reply: null };

/** A fault's own words may hold secrets, so they stay in the log. */
function faultIn(activity: string, { id }: Job): Failure {
  const where = `${activity} failed ${retries.maxNumberOfAttempts} times`;
  return {
    kind: 'fault',
    message: `${where}, through no fault of the input. The app's log has the cause under ${id}.`,
  };
}

// It ends at its first fault: work scheduled after one, while siblings still retry, gets the wrong task's result.
df.app.orchestration('runBatch', function* (context): Orchestration<ActivityResult<unknown>> {
  const { activity, input, from, to } = context.df.getInput<Batch>();
  const tasks = Array.from({ length: to - from }, (_, offset) =>
    context.df.callActivityWithRetry(activity, retries, { ...input, index: from + offset }),
  );
  try {
    return firstFailure((yield context.df.Task.all(tasks)) as ActivityResult<unknown>[]);
  } catch {
    return { failure: faultIn(activity, input.job) };
  }
});

class Refusal extends Error {
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.message);
    this.failure = failure;
  }
}

/** One job's way through its activities: stages, retries and fan-out. */
export class Flow<J extends Job> {
  readonly job: J;
  /** The stages that have ended. */
  readonly stages: StageTime[] = [];
  readonly #df: df.DurableOrchestrationContext;
  #stage = { name: '', since: 0 };

  constructor(context: df.OrchestrationContext) {
    this.#df = context.df;
    this.job = context.df.getInput<J>();
  }

  enter(name: string): void {
    const now = this.#df.currentUtcDateTime.getTime();
    if (this.#stage.name) this.stages.push({ stage: this.#stage.name, seconds: (now - this.#stage.since) / 1000 });
    this.#stage = { name, since: now };
  }

  #announce(activity: string, total: number, { round }: { round?: number } = {}): void {
    this.#df.setCustomStatus({ stage: this.#stage.name, activity, total, round } satisfies Position);
  }

  *call<Input extends { job: Job }, Reply>(
    { name }: Activity<Input, Reply>,
    input?: Omit<Input, 'job' | 'index'>,
  ): Orchestration<Reply> {
    this.#announce(name, 1);
    let result: ActivityResult<Reply>;
    try {
      const task = this.#df.callActivityWithRetry(name, retries, { job: this.job, index: 0, ...input });
      result = (yield task) as ActivityResult<Reply>;
    } catch {
      result = { failure: faultIn(name, this.job) };
    }
    if ('failure' in result) throw new Refusal(result.failure);
    return result.reply;
  }

  /** Runs tasks 0 to `count` - 1 of a step at once. */
  *fanOut<Input extends Task<J>>(
    activity: Activity<Input, null>,
    count: number,
    input?: Omit<Input, 'job' | 'index'>,
  ): Orchestration<void> {
    if (count === 1) yield* this.call(activity, input);
    if (count <= 1) return;
    this.#announce(activity.name, count, input as Partial<Task>);
    const batches = Array.from({ length: Math.ceil(count / TASKS_IN_BATCH) }, (_, index) => {
      const from = index * TASKS_IN_BATCH;
      const batch: Batch = {
        activity: activity.name,
        input: { job: this.job, ...input },
        from,
        to: Math.min(count, from + TASKS_IN_BATCH),
      };
      return this.#df.callSubOrchestrator('runBatch', batch);
    });
    const result = firstFailure((yield this.#df.Task.all(batches)) as ActivityResult<unknown>[]);
    if ('failure' in result) throw new Refusal(result.failure);
  }

  /**
   * Why `work` did not finish, if it did not. A batch that died with its worker fails this orchestration too, and
   * `recover` starts it again.
   */
  *attempt(work: Orchestration<unknown>): Orchestration<Failure | undefined> {
    try {
      yield* work;
      return undefined;
    } catch (error) {
      if (error instanceof Refusal) return error.failure;
      throw error;
    }
  }
}
