import { InputError } from '../../core/errors.ts';
import { counted, formatCount } from '../../core/text.ts';
import type { ModelPlan } from '../plan.ts';
import type { RunContext } from './context.ts';
import type { Ended } from './divided-fits.ts';
import { rowsIn, rowsOn } from './division.ts';
import type { FitPlan } from './plan-fits.ts';
import { type Refitted, refitModel } from './refit.ts';
import { trainingRounds } from './rounds.ts';

/** A model that learned from rows, as a blend does not. */
export type Single = Refitted & { name: string };

/** A model as it is after the rounds over the parts, if there were any. */
function afterRounds(single: Single, { division }: FitPlan, ended?: Ended): Single {
  if (!ended) return single;
  const all = rowsOn(division, 'train');
  const learned = (rows: number, why: string): string =>
    `it learned from ${formatCount(rows)} of the ${counted(all, 'training row')}. ${why}`;
  if ('error' in ended) {
    const rows = rowsIn(division, { side: 'train', part: 0 });
    return {
      ...single,
      result: { ...single.result, rowsLearned: rows },
      warnings: [learned(rows, ended.error), ...single.warnings],
    };
  }
  const { rows, seconds, warnings, curve } = ended;
  const result = { ...single.result, fitSeconds: seconds, rowsLearned: rows < all ? rows : undefined };
  return {
    ...single,
    result,
    curve,
    warnings: [rows < all ? learned(rows, 'It has fewer trees than there are parts.') : [], warnings].flat(),
  };
}

export async function gatherModels(
  context: RunContext,
  plan: FitPlan,
  target: string,
): Promise<{ singles: Single[]; failed: Record<string, string>; warnings: string[] }> {
  const { blobs, job, models } = context;
  const ended = plan.division.parts.train > 1 ? await trainingRounds.ended(context) : {};
  const read = async ([index, { name }]: [number, ModelPlan]): Promise<Single | { name: string; error: string }> => {
    const refitted = { ...(await refitModel.result(blobs, job, index)), name };
    return 'error' in refitted ? refitted : afterRounds(refitted, plan, ended[index]);
  };
  const all = await Promise.all([...models.entries()].filter(([, model]) => model.target === target).map(read));
  const warnings = all.flatMap((one) =>
    ('error' in one ? [`left out. ${one.error}`] : [...one.warnings, ...one.ofSweep]).map(
      (remark) => `${target}/${one.name}: ${remark}`,
    ),
  );
  const singles = all.flatMap((one) => ('error' in one ? [] : one));
  if (singles.length === 0)
    throw new InputError(`targets.${target}: no model could be fitted.\n${warnings.join('\n')}`);
  return {
    singles,
    warnings,
    failed: Object.fromEntries(all.flatMap((one) => ('error' in one ? [[one.name, one.error]] : []))),
  };
}
