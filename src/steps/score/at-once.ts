// The worker's part in scoring a small file within the invocation that claimed it.
import { LimitError, traceOf } from '../../core/errors.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { jobOf } from './ending.ts';

/** Work that takes longer is not small after all, and would hold up the files behind it. */
const MOST_SECONDS = 30;

const underWay = new Map<string, Promise<boolean>>();

async function attempt(app: App, scoring: Scoring): Promise<boolean> {
  try {
    const work = { step: 'scoreSmallFile', input: scoring, group: scoring.pipeline, seconds: MOST_SECONDS };
    return (await app.isolate({ ...work, queue: 'files' })) === true;
  } catch (error) {
    if (!(error instanceof LimitError)) app.warn(`scoring=${scoring.id} will be tried again: ${traceOf(error)}`);
    return false;
  }
}

/**
 * Answers whether the scoring has ended. If not, it is left to an orchestration, with its retries and larger limits.
 * A repeated event waits for the attempt that is under way.
 */
export async function scoreAtOnce(app: App, scoring: Scoring, mayStart: boolean): Promise<boolean> {
  const key = layout.record(jobOf(scoring));
  if (mayStart) {
    underWay.set(
      key,
      attempt(app, scoring).finally(() => underWay.delete(key)),
    );
  }
  return underWay.get(key) ?? false;
}
