// What routes, triggers and timers hand to a child process: whatever reads users' files, runs their SQL or takes long.
import { InputError, type Limit, LimitError } from '../core/errors.ts';
import type { App, Isolated } from './app.ts';
import type { Catalogue } from './catalogue.ts';

export const requestSteps = {
  checkPipeline: async () => (await import('./check-pipeline.ts')).checkPipeline,
  compareVersions: async () => (await import('./gate/compare-versions.ts')).compareVersions,
  exportVersion: async () => (await import('./export.ts')).exportVersion,
  predictRows: async () => (await import('./score/predict-rows.ts')).predictRows,
  scoreSmallFile: async () => (await import('./score/small.ts')).scoreSmallFile,
  queryVersion: async () => (await import('./query.ts')).queryVersion,
} satisfies Catalogue;

type Handlers = { [Name in keyof typeof requestSteps]: Awaited<ReturnType<(typeof requestSteps)[Name]>> };

/** With the longest wait in a queue, this is still within the 230 seconds that the platform gives a request. */
const REQUEST_SECONDS = 120;

const faults: Record<Limit, string> = {
  time: 'The request takes too long.',
  memory: 'The request needs more memory than an instance has.',
  'sql-time': "The pipeline's SQL takes too long on these values.",
  'sql-memory': "The pipeline's SQL needs too much memory on these values.",
};

/** Runs one of `requestSteps` in a child process. A limit that it passes is the request's own error. */
export async function isolated<Name extends keyof Handlers>(
  app: App,
  step: Name,
  input: Parameters<Handlers[Name]>[1] & { pipeline: string },
  { queue = 'requests', seconds = REQUEST_SECONDS }: Partial<Pick<Isolated, 'queue' | 'seconds'>> = {},
): Promise<Awaited<ReturnType<Handlers[Name]>>> {
  try {
    const reply = await app.isolate({ step, input, queue, seconds, group: input.pipeline });
    return reply as Awaited<ReturnType<Handlers[Name]>>;
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    throw new InputError(`${faults[error.limit]} ${error.remedy ?? 'Ask for less at a time.'}`, 'too-large');
  }
}
