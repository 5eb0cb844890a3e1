// The worker's part of a task: it starts the step in a child process, and stops it when its job has no more use for it.
import { setTimeout as sleep } from 'node:timers/promises';
import { createCache } from '../core/cache.ts';
import { InputError, LimitError } from '../core/errors.ts';
import { numberSetting, settingNames } from '../core/settings.ts';
import { counted, formatCount } from '../core/text.ts';
import type { Failure } from '../documents/job.ts';
import { capacity } from '../isolation/capacity.ts';
import type { Blobs } from '../store/blobs.ts';
import { createDocument, findDocument, updateDocument } from '../store/documents.ts';
import { digest, type Job, layout } from '../store/layout.ts';
import type { App } from './app.ts';

export interface TaskInput {
  job: Job;
  /** Given to the step that clears up after a job that has stopped. */
  failure?: Failure;
}

/** The longest that the platform waits when it takes an instance away. `functionTimeout` lies beyond two of these. */
const DEFAULT_TASK_SECONDS = 3600;
const LOOK_EVERY_MS = 1000;
/** Durable delivers a task again without end while its instance keeps dying, so a long one counts its starts. */
const LONG_TASK_LOOKS = 60;
const MOST_LONG_STARTS = 8;

const usualRemedies = {
  labellings: 'Give the labels in smaller files.',
  runs: 'Use smaller models, fewer columns or split.sample, and look for an expression that runs away on one value.',
  scorings: 'Score without explanations, and look for an expression that runs away on one value.',
};

const haltPath = (job: Job): string => `${layout.scratch(job)}halted.json`;
const reasons = createCache<InputError | undefined>(100, LOOK_EVERY_MS / 2);

function reasonToStop(blobs: Blobs, job: Job): Promise<InputError | undefined> {
  return reasons.get(layout.record(job), async () => {
    const [record, halt] = await Promise.all([
      blobs.info(layout.record(job)),
      findDocument<Failure>(blobs, haltPath(job)),
    ]);
    if (!record) return new InputError(`${job.id} has stopped: it was deleted.`, 'conflict');
    if (record.metadata.state === 'cancelled')
      return new InputError(`${job.id} has stopped: it is cancelled.`, 'conflict');
    return halt && new InputError(halt.message, 'too-large');
  });
}

async function countStart(blobs: Blobs, step: string, input: TaskInput): Promise<InputError | undefined> {
  const path = `${layout.scratch(input.job)}starts/${digest(step, input)}.json`;
  const { starts } = await updateDocument<{ starts: number }>(blobs, path, (before) => ({
    starts: (before?.starts ?? 0) + 1,
  }));
  if (starts <= MOST_LONG_STARTS) return undefined;
  const history = `${step} was started ${starts} times, and its instance went away each time.`;
  return new InputError(`${history} ${usualRemedies[input.job.kind]}`, 'too-large');
}

/** Ends with the reason to stop the task, or with nothing once `done` says that the task has ended. */
async function watch(blobs: Blobs, step: string, input: TaskInput, done: AbortSignal): Promise<InputError | undefined> {
  for (let looks = 1; await sleep(LOOK_EVERY_MS, true, { signal: done }).catch(() => false); looks++) {
    const look = looks === LONG_TASK_LOOKS ? countStart(blobs, step, input) : reasonToStop(blobs, input.job);
    // Storage that cannot be reached is for the step itself to report.
    const reason = await look.catch(() => undefined);
    if (reason) return reason;
  }
  return undefined;
}

function inWords({ limit, remedy }: LimitError, step: string, job: Job, seconds: number): string {
  const fault = limit.endsWith('time')
    ? `took more than the ${counted(seconds, 'second')} that a task may (${settingNames.taskSeconds})`
    : `ran out of memory, of which a task may use up to ${formatCount(capacity().taskMb)} MB (${settingNames.memoryMb})`;
  return `${step} ${fault}. ${remedy ?? usualRemedies[job.kind]}`;
}

/** A task that passes a limit would pass it again, so it is bad input, and its siblings stop with it. */
export async function superviseTask(app: App, step: string, input: TaskInput): Promise<unknown> {
  const { job } = input;
  const seconds = numberSetting('taskSeconds') ?? DEFAULT_TASK_SECONDS;
  const [stop, done] = [new AbortController(), new AbortController()];
  if (!input.failure) void watch(app.blobs, step, input, done.signal).then((reason) => reason && stop.abort(reason));
  try {
    return await app.isolate({ step, input, queue: 'tasks', group: layout.record(job), seconds, signal: stop.signal });
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    const failure: Failure = { kind: 'too-large', message: inWords(error, step, job, seconds) };
    throw new InputError((await createDocument(app.blobs, haltPath(job), failure)).message, 'too-large');
  } finally {
    done.abort();
  }
}
