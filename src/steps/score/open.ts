// The steps that prepare a scoring of many tasks.
import { findDocument, readDocument } from '../../store/documents.ts';
import { isUnfinished, readJob, type ScoringJob } from '../../store/jobs.ts';
import { layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { blobScratch, defineStep, type Step, type Task } from '../tasks.ts';
import { contextOf, openInput, planPath, type ScoringContext, type ScoringPlan } from './context.ts';
import { cutOf, surveyInput } from './cut.ts';
import { scoreOrPlan } from './small.ts';

/** Pins the version and the files, and answers how many files are left to score: none, if it has scored a small one. */
export async function openScoring(app: App, { job }: Task<ScoringJob>): Promise<number> {
  const { blobs } = app;
  const scoring = await readJob(blobs, job);
  if (!isUnfinished(scoring.state)) return 0;
  const plan = await findDocument<ScoringPlan>(blobs, planPath(job));
  if (plan) return plan.inputs.files.length;
  const outcome = await scoreOrPlan(app, scoring);
  return 'plan' in outcome ? outcome.plan.inputs.files.length : 0;
}

export async function scoringContext({ blobs }: App, job: ScoringJob): Promise<ScoringContext> {
  const plan = await readDocument<ScoringPlan>(blobs, planPath(job));
  return contextOf(blobs, plan, blobScratch(blobs, `${layout.scratch(job)}data/`));
}

export function scoringStep<Result extends object, Reply = null>(
  name: string,
  work: (context: ScoringContext, task: Task<ScoringJob>) => Promise<Result>,
  reply?: (result: Result) => Reply,
): Step<ScoringJob, Result, Reply> {
  return defineStep(
    name,
    async (app, job: ScoringJob, index) => work(await scoringContext(app, job), { job, index }),
    reply,
  );
}

export const surveyScoredFile = scoringStep('surveyScoredFile', (context, { index }) =>
  surveyInput(context, openInput(context, index)),
);

/** With more models than this, predicting outweighs reading a piece a second time, and each model gets its own tasks. */
const MOST_MODELS_IN_TASK = 2;

export const cutScoring = scoringStep(
  'cutScoring',
  async (context, { job }) => {
    const { blobs, inputs, models } = context;
    const cut = cutOf(context, await surveyScoredFile.results(blobs, job, inputs.files.length));
    return { ...cut, modelsApart: models.length > MOST_MODELS_IN_TASK ? models.length : 0 };
  },
  ({ pieces, modelsApart }) => ({ pieces: pieces.length, modelsApart }),
);
