import type { Side } from '../../split/split.ts';
import { readDocument, writeDocument } from '../../store/documents.ts';
import type { RunJob } from '../../store/jobs.ts';
import type { Step } from '../tasks.ts';
import { type RunContext, trainingStep } from './context.ts';
import { DividedFits, partsToVisit, type Round, type Visit } from './divided-fits.ts';
import { type ModelId, measuredPath, samplePath } from './model-paths.ts';
import { PartSets } from './part-sets.ts';
import { type FitPlan, planFits } from './plan-fits.ts';

interface Phase {
  /** The names of its two steps. */
  names: [advance: string, visit: string];
  sides: readonly Side[];
  /** Positions in the plan's models. */
  models(context: RunContext): number[] | Promise<number[]>;
  pathOf(context: RunContext, id: ModelId): string;
  /** Runs once the last fit has ended. */
  close?(context: RunContext, plan: FitPlan, ended: Round['ended']): Promise<void>;
}

export interface Rounds {
  /** Answers how many parts to visit, which is 0 after the last round. */
  advance: Step<RunJob, Round, number>;
  visit: Step<RunJob, { fits: Visit }, null>;
  ended(context: RunContext): Promise<Round['ended']>;
}

/** The two steps that take turns until some models have learned from all the parts of some sides. */
export function roundsOf({ names, sides, models, pathOf, close }: Phase): Rounds {
  const endedPath = ({ scratch }: RunContext): string => `${scratch}ended/${names[0]}.json`;
  const fitsOf = (context: RunContext, plan: FitPlan): DividedFits =>
    new DividedFits(context, new PartSets(context, plan, sides), pathOf);

  const advance: Rounds['advance'] = trainingStep(
    names[0],
    async (context, _index, round) => {
      const { blobs, job } = context;
      const plan = await planFits.result(blobs, job);
      const fits = fitsOf(context, plan);
      const last = round > 0 ? await advance.result(blobs, job, 0, round - 1) : undefined;
      const visits = await visit.results(blobs, job, last ? partsToVisit(last).length : 0, round - 1);
      const next = await (last
        ? fits.advance(
            last,
            visits.map((own) => own.fits),
          )
        : fits.start(await models(context)));
      if (next.ongoing.length === 0) {
        await close?.(context, plan, next.ended);
        await writeDocument(blobs, endedPath(context), { ended: next.ended });
      }
      return next;
    },
    (next) => partsToVisit(next).length,
  );

  const visit: Rounds['visit'] = trainingStep(names[1], async (context, index, round) => {
    const { blobs, job } = context;
    const [plan, asked] = await Promise.all([planFits.result(blobs, job), advance.result(blobs, job, 0, round)]);
    return { fits: await fitsOf(context, plan).visit(asked, partsToVisit(asked)[index]) };
  });

  return {
    advance,
    visit,
    ended: async (context) => (await readDocument<Round>(context.blobs, endedPath(context))).ended,
  };
}

/** Every model learns from all parts of the training rows. One that cannot stays as the first part made it. */
export const trainingRounds = roundsOf({
  names: ['advanceFits', 'visitPart'],
  sides: ['train'],
  models: ({ models }) => [...models.keys()],
  pathOf: measuredPath,
  async close(context, { division }, ended) {
    for (const [index, model] of context.models.entries()) {
      if (!('error' in (ended[index] ?? {}))) continue;
      await context.blobs.write(
        measuredPath(context, model),
        await context.blobs.read(samplePath(context, division, model)),
      );
    }
  },
});
