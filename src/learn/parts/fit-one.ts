import { InputError } from '../../core/errors.ts';
import type { Model } from '../../model/model.ts';
import type { Fitted, Learner, Params, TrainingSet } from '../learner.ts';

/** One candidate's fit. Its failure is thrown. */
export function fitOne<Own extends Model>(
  learner: Pick<Learner<never, Own>, 'fit'>,
  set: TrainingSet,
  params: Params,
): Fitted<Own> {
  const [fit] = [...learner.fit(set, [params as never])];
  if ('error' in fit) throw new InputError(fit.error);
  const { model, warnings, curve } = fit;
  return { model, warnings, curve };
}
