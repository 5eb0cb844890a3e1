// The steps that prepare a scoring of many tasks.
import { InputError } from '../../core/errors.ts';
import { isUnfinished, readJob, type ScoringJob } from '../../store/jobs.ts';
import { layout } from '../../store/layout.ts';
import type { App } from '../app.ts';
import { blobScratch, defineStep, type Step, type Task } from '../tasks.ts';
import { contextOf, openInput, planScoring, type ScoringContext, type ScoringPlan } from './context.ts';
import { cutOf, surveyInput } from './cut.ts';
import { isSmall } from './place.ts';
import { scoreInOneStep } from './small.ts';

const pinnedPlan = defineStep('openScoring', async ({ blobs }, job: ScoringJob): Promise<ScoringPlan> => {
  const plan = await planScoring(blobs, await readJob(blobs, job));
  if (plan.inputs.files.length > 0) return plan;
  throw new InputError(`The table ${plan.scoring.file.name} has no files at that version, so no rows to score.`);
});

/** Pins the version and the files, and answers how many files are left to score: none, if it has scored a small one. */
export async function openScoring(app: App, task: Task<ScoringJob>): Promise<number> {
  const { blobs } = app;
  const scoring = await readJob(blobs, task.job);
  if (!isUnfinished(scoring.state)) return 0;
  if (isSmall(scoring) && (await scoreInOneStep(app, await planScoring(blobs, scoring)))) return 0;
  await pinnedPlan.run(app, task);
  return (await pinnedPlan.result(blobs, task.job)).inputs.files.length;
}

export async function scoringContext({ blobs }: App, job: ScoringJob): Promise<ScoringContext> {
  return contextOf(blobs, await pinnedPlan.result(blobs, job), blobScratch(blobs, `${layout.scratch(job)}data/`));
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
