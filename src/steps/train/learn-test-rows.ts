// Under `split.refit`, the best model learns the test rows too, once it has been measured.
import { MEASURED_MODEL } from '../../documents/version.ts';
import type { Model } from '../../model/model.ts';
import { sides } from '../../split/split.ts';
import { readDocument, writeDocument } from '../../store/documents.ts';
import { assembleBlend, type Choice, chooseModel } from './choose.ts';
import { type RunContext, trainingStep } from './context.ts';
import { measuredPath, readMeasured, refittedPath } from './model-paths.ts';
import { type FitPlan, planFits, type TargetPlan } from './plan-fits.ts';
import { learnedIn, refitModel } from './refit.ts';
import { roundsOf } from './rounds.ts';
import { fromShards, loadRows, modelColumns } from './rows.ts';
import { splitRows } from './split-rows.ts';
import { releaseRows } from './warm-rows.ts';
import { Workbench } from './workbench.ts';

type Refit = { model: Model } | { error: string };

const weightsOf = ({ best, models }: Choice): Record<string, number> | undefined =>
  models.find(({ name }) => name === best)?.result.weights;

/** The positions, in the plan's models, of a target's best model or of its members. */
function servedModels({ models }: RunContext, target: string, choice: Choice): number[] {
  const names = Object.keys(weightsOf(choice) ?? { [choice.best]: 1 });
  return [...models.keys()].filter((index) => models[index].target === target && names.includes(models[index].name));
}

/** For when both sides together are more than a task holds. */
export const refitRounds = roundsOf({
  names: ['advanceRefits', 'revisitPart'],
  sides,
  async models(context) {
    const targets = Object.keys(context.run.spec.targets);
    const choices = await chooseModel.results(context.blobs, context.job, targets.length);
    return targets.flatMap((target, index) => servedModels(context, target, choices[index]));
  },
  pathOf: refittedPath,
});

async function refitWhole(
  context: RunContext,
  { division }: FitPlan,
  target: TargetPlan,
  models: number[],
): Promise<Refit[]> {
  releaseRows();
  const bench = new Workbench(
    context,
    await loadRows(context, fromShards(context, division, sides), modelColumns(context)),
    target,
  );
  const refits: Refit[] = [];
  for (const index of models) {
    const chosen = await refitModel.result(context.blobs, context.job, index);
    if ('error' in chosen) refits.push(chosen);
    else
      refits.push(
        ...bench.fit(context.models[index], [chosen.candidate], {
          rows: bench.labelledRows(),
          learned: learnedIn(chosen.folds),
        }),
      );
  }
  return refits;
}

async function refitsOfRounds(context: RunContext, models: number[]): Promise<Refit[]> {
  const ended = await refitRounds.ended(context);
  const read = async (index: number): Promise<Refit> => {
    const outcome = ended[index];
    return 'error' in outcome
      ? outcome
      : { model: await readDocument<Model>(context.blobs, refittedPath(context, context.models[index])) };
  };
  return Promise.all(models.map(read));
}

/** Stores a target's models with the version: the best as it is refitted, and as it was measured, and the rest as they were. */
export const refitBest = trainingStep('refitBest', async (context, index) => {
  const { blobs, job, artifacts } = context;
  const [plan, { fitsOneTask }, choice] = await Promise.all([
    planFits.result(blobs, job),
    splitRows.result(blobs, job),
    chooseModel.result(blobs, job, index),
  ]);
  const target = plan.targets[index].name;
  const served = servedModels(context, target, choice);
  const refits = await (fitsOneTask
    ? refitWhole(context, plan, plan.targets[index], served)
    : refitsOfRounds(context, served));
  const byName = new Map(served.map((model, place) => [context.models[model].name, refits[place]]));
  const refitted = refits.some((refit) => 'model' in refit);
  const open = async (name: string): Promise<Model> => {
    const refit = byName.get(name);
    return refit && 'model' in refit ? refit.model : readMeasured(context, { target, name });
  };

  for (const { name } of choice.models) {
    const storedAs = refitted && name === choice.best ? MEASURED_MODEL : name;
    await blobs.write(artifacts.model(target, storedAs), await blobs.read(measuredPath(context, { target, name })));
  }
  if (refitted) {
    const weights = weightsOf(choice);
    await writeDocument(
      blobs,
      artifacts.model(target, choice.best),
      await (weights ? assembleBlend(weights, open) : open(choice.best)),
    );
  }
  const warnings = [...byName].flatMap(([name, refit]) =>
    'error' in refit ? `${target}/${name}: split.refit left it without the test rows. ${refit.error}` : [],
  );
  return { refitted, warnings };
});
