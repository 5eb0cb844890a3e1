import type { HttpRequest } from '@azure/functions';
import { type Problem, problem, statusOfKind } from '../../src/api/problem.ts';
import type { Labelling } from '../../src/documents/labels.ts';
import type { RunStatus } from '../../src/documents/run.ts';
import type { Scoring } from '../../src/documents/scoring.ts';
import type { App } from '../../src/steps/app.ts';
import { progressOf } from '../../src/steps/tasks.ts';
import { isUnfinished, scoringJob } from '../../src/store/jobs.ts';
import type { ScoringStatus } from '../answers.ts';
import { type Answer, linkTo } from '../route.ts';

const RETRY_AFTER_SECONDS = 5;

export function jobAnswer<Status extends RunStatus | Scoring | Labelling>(
  request: HttpRequest,
  path: string,
  status: Status,
): Answer<Status> | Problem {
  const location = linkTo(request, `pipelines/${status.pipeline}/${path}`).href;
  if (isUnfinished(status.state)) {
    return { status: 202, headers: { location, 'retry-after': String(RETRY_AFTER_SECONDS) }, jsonBody: status };
  }
  if (status.state === 'succeeded') return { headers: { location }, jsonBody: status };
  const { kind, message } = status.error ?? { kind: 'conflict', message: 'The run was cancelled.' };
  return problem(kind === 'fault' ? 500 : kind === 'invalid' ? 422 : statusOfKind[kind], message, status);
}

export async function scoringStatus(app: App, scoring: Scoring): Promise<ScoringStatus> {
  return scoring.state === 'running'
    ? { ...scoring, ...(await progressOf(app, scoringJob(scoring.pipeline, scoring.id))) }
    : scoring;
}
