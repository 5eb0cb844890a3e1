// Linear models across parts. A first round finds the design of all rows. Least squares then needs one more, for the
// Gram matrix; any other fit takes Newton steps.
import { counted, formatCount } from '../../core/text.ts';
import type { LinearModel } from '../../model/linear.ts';
import { objectiveOf } from '../../model/objective.ts';
import { outputWidth } from '../../model/output.ts';
import type { LinearParams } from '../../spec/linear-params.ts';
import type { Learner, TrainingSet } from '../learner.ts';
import type { Design } from '../linear/design.ts';
import { gramOf, MOST_GRAM_COLUMNS } from '../linear/gram.ts';
import { fitOf } from '../linear/solution.ts';
import { type DesignSummary, mergeDesigns, summariseDesign } from './design-summary.ts';
import type { DividedLearner, DividedProblem, Next } from './divided.ts';
import { fitOne } from './fit-one.ts';
import { firstPoint, type Measured, newtonStep, objectiveOn, valueAt } from './newton.ts';
import { type Packed, pack, unpack } from './packed.ts';
import { hessianOf, lossOf, lowerHalf, meanOver, symmetric } from './part-sums.ts';
import { sharedDesign, widthOf } from './shared-design.ts';

interface Shared {
  design: DesignSummary;
  /** Each part's share of the weight. */
  shares: number[];
}

interface NewtonState extends Shared {
  wants: 'derivatives';
  /** In the optimiser's coordinates. */
  x: Packed;
  steps: number;
  best?: { x: Packed; value: number };
}

type State = { wants: 'design' } | (Shared & { wants: 'gram' }) | NewtonState;

/** A Gram matrix; or the loss and its gradient, and the Hessian if the design is narrow enough. */
type Sums = Packed[];

const MOST_STEPS = 12;
/** A Hessian of so many classes takes a pass over the rows for each pair of them. */
const MOST_HESSIAN_CLASSES = 8;
const WHOLE_BATCHES =
  'Across parts, every step used all rows: a mini-batch would need a round over the parts for each.';

const allParts = ({ sizes }: DividedProblem): number[] => [...sizes.keys()];
const paramsOf = ({ params }: DividedProblem): LinearParams => params as LinearParams;
const solutionAt = (design: Design, params: LinearParams, x: Float64Array): Float64Array =>
  objectiveOn(design, () => 0, params).solutionAt(x);

function derivativesOn(design: Design, set: TrainingSet, solution: Float64Array): Sums {
  const gradient = new Float64Array(solution.length);
  const sums: Float64Array[] = [Float64Array.of(lossOf(design)(solution, gradient)), gradient];
  const { classCount } = set;
  const isNarrow = solution.length <= MOST_GRAM_COLUMNS && outputWidth(classCount) <= MOST_HESSIAN_CLASSES;
  if (classCount > 0 && isNarrow) sums.push(lowerHalf(hessianOf(design, set, solution)));
  return sums.map(pack);
}

function afterDesign(problem: DividedProblem, summaries: DesignSummary[], sample: TrainingSet): Next<State> {
  const design = mergeDesigns(summaries);
  const shared = { design, shares: summaries.map(({ weight }) => weight / design.weight) };
  const parts = allParts(problem);
  if (sample.classCount === 0 && widthOf(design) <= MOST_GRAM_COLUMNS)
    return { state: { ...shared, wants: 'gram' }, parts };
  if ('step' in problem.params) {
    return {
      error: `Its steps follow from a Gram matrix, which is kept only up to ${formatCount(MOST_GRAM_COLUMNS)} columns.`,
    };
  }
  if (design.classWeights.includes(0)) return { error: 'One of its classes has no weight in any part.' };
  const x = pack(firstPoint(sharedDesign(design, sample), paramsOf(problem)));
  return { state: { ...shared, wants: 'derivatives', x, steps: 0 }, parts };
}

function afterDerivatives(
  problem: DividedProblem,
  state: NewtonState,
  sums: Float64Array[],
  design: Design,
): Next<State> {
  const params = paramsOf(problem);
  const [[loss], gradient, hessian] = sums;
  const x = unpack(state.x);
  const measured: Measured = {
    solution: solutionAt(design, params, x),
    loss,
    gradient,
    hessian: hessian && symmetric(hessian),
  };
  const value = valueAt(design, params, x, measured);
  const finish = (at: Float64Array, warnings: string[] = []): Next<State> => {
    const outcome = fitOf(design, solutionAt(design, params, at), params.fitIntercept);
    return 'error' in outcome ? outcome : { model: outcome.model, warnings };
  };

  const overshot = state.best && !(value <= state.best.value) ? state.best : undefined;
  const best = overshot ?? { x: state.x, value };
  const step = overshot ? undefined : newtonStep(design, params, x, measured);
  if (step && value - step.value <= Math.max(params.tol, Number.EPSILON) * value) return finish(step.x);
  if (state.steps + 1 >= MOST_STEPS) {
    return finish(unpack(best.x), [
      `Did not converge in ${counted(MOST_STEPS, 'round')} over the parts. Raise tol or regParam.`,
    ]);
  }
  const to = step?.x ?? unpack(best.x).map((from, at) => from + (x[at] - from) / 3);
  return { state: { ...state, x: pack(to), steps: state.steps + 1, best }, parts: allParts(problem) };
}

export function dividedLinear(
  learner: Pick<Learner<never, LinearModel>, 'fit'>,
): DividedLearner<State, DesignSummary | Sums> {
  return {
    start(problem, sampleModel) {
      const { loss } = objectiveOf(sampleModel);
      if (loss !== 'squared' && loss !== 'log-loss')
        return { error: `A linear model of the ${loss} loss cannot be divided.` };
      return { state: { wants: 'design' }, parts: allParts(problem) };
    },

    visit(problem, state, set) {
      if (state.wants === 'design') return summariseDesign(set);
      const design = sharedDesign(state.design, set);
      if (state.wants === 'gram') return [pack(lowerHalf(gramOf(design)))];
      return derivativesOn(design, set, solutionAt(design, paramsOf(problem), unpack(state.x)));
    },

    async merge(problem, state, summaries, loadSample) {
      const sample = await loadSample();
      if (state.wants === 'design') return afterDesign(problem, summaries as DesignSummary[], sample);
      const ofParts = summaries as Sums[];
      const sums = ofParts[0].map((_, sum) =>
        meanOver(
          ofParts.map((own) => own[sum]),
          state.shares,
        ),
      );
      const design = sharedDesign(state.design, sample);
      if (state.wants === 'derivatives') return afterDerivatives(problem, state, sums, design);

      const { params } = problem;
      const isBatched = Number(params.miniBatchFraction) < 1;
      const set = { ...sample, design: { ...design, gram: symmetric(sums[0]) } };
      const fitted = fitOne(learner, set, isBatched ? { ...params, miniBatchFraction: 1 } : params);
      return isBatched ? { ...fitted, warnings: [...fitted.warnings, WHOLE_BATCHES] } : fitted;
    },
  };
}
