import { meanOf } from '../../core/numbers.ts';
import { forEachBlock } from '../../features/blocks.ts';
import type { LinearModel } from '../../model/linear.ts';
import type { TermWeights } from '../../model/linear-terms.ts';
import { type LinearParams, linearParams, penaltyOf } from '../../spec/linear-params.ts';
import type { Learner } from '../learner.ts';
import { workingBytesOf, workOf } from './cost.ts';
import type { Design } from './design.ts';
import { penalised } from './objective.ts';
import { minimize } from './quasi-newton.ts';
import { rowLoss } from './row-loss.ts';
import { fitOf, type LinearFit, modelOf } from './solution.ts';
import { type Solver, sweep } from './sweep.ts';

/** A loss that has fallen to this share of its start has no minimum to find. */
const SEPARATED = 1e-4;
const SEPARATED_WARNING =
  'The features separate the classes completely, so the probabilities are overconfident. Set regParam above 0.';
const ONE_CLASS_WARNING = 'The training rows hold one class only, so the model always predicts it.';

/** Logistic regression, with the objective of MLlib's LogisticRegression: softmax for more than two classes. */
export const logistic: Learner<LinearParams, LinearModel> = {
  params: linearParams,
  tasks: ['classification'],
  losses: ['log-loss'],
  work: workOf,
  shareKey: () => 'design',
  fit: (set, candidates) => sweep(set, candidates, solverFor),
  workingBytes: (size) => workingBytesOf(size),
};

function solverFor(design: Design): Solver<LinearParams> {
  const weights = classWeights(design);
  const present = [...weights.keys()].filter((label) => weights[label] > 0);
  if (present.length === 1) {
    const outcome = { model: oneClassModel(design, present[0]), warnings: [ONE_CLASS_WARNING] };
    return { path: () => [{ iteration: 0, change: 0, outcome: () => outcome }] };
  }
  const binary = design.objective.classCount === 2;
  const logWeights = present.map((label) => Math.log(weights[label]));
  const priors = binary ? [logWeights[1] - logWeights[0]] : centred(logWeights);
  const loss = rowLoss(design, binary ? { family: 'binomial' } : { family: 'softmax', classes: present });
  const problem = { design, loss, priors, bessel: design.sample.bessel, curvature: 0.25 };
  return {
    *path(params) {
      const objective = penalised(problem, params);
      const { l1, l2 } = penaltyOf(params);
      let startValue: number | undefined;
      for (const { iteration, change, x, value } of minimize(objective)) {
        startValue ??= value;
        const warnings = l1 + l2 === 0 && value < SEPARATED * startValue ? [SEPARATED_WARNING] : [];
        const outcome = (): LinearFit => {
          const fitted = fitOf(design, objective.solutionAt(x), params.fitIntercept);
          if ('error' in fitted) return fitted;
          return { model: binary ? fitted.model : withEveryClass(fitted.model, present, design), warnings };
        };
        yield { iteration, change, outcome };
      }
    },
  };
}

function classWeights({ sample, objective, readLabel }: Design): Float64Array {
  const totals = new Float64Array(objective.classCount);
  forEachBlock(sample.rows, (block) => {
    const labels = readLabel(block);
    const weights = sample.weightsOf(block);
    for (let i = 0; i < block.length; i++) totals[labels[i] | 0] += weights[i];
  });
  return totals;
}

function centred(values: number[]): number[] {
  const mean = meanOf(values);
  return values.map((value) => value - mean);
}

/** A class without rows trails the others by this much, which gives it at most the odds of half a row. */
const absentGap = ({ sample }: Design): number => Math.log(2 * sample.rows.length);

function oneClassModel(design: Design, label: number): LinearModel {
  const flat = modelOf(design, new Float64Array(design.columns.length + 1), false);
  if (design.objective.classCount > 2) return withEveryClass(flat, [label], design);
  return { ...flat, intercepts: [label === 1 ? absentGap(design) : -absentGap(design)] };
}

/** Centres the intercepts, and has each absent class follow the mean of the others, so that it never wins a row. */
function withEveryClass(model: LinearModel, present: number[], design: Design): LinearModel {
  const positions = Array.from({ length: design.objective.classCount }, (_, label) => present.indexOf(label));
  const intercepts = centred(model.intercepts);
  const terms = model.terms.map((term) => {
    const absent = meanWeights(term.outputs);
    return { ...term, outputs: positions.map((position) => term.outputs[position] ?? absent) };
  });
  return { ...model, terms, intercepts: positions.map((position) => intercepts[position] ?? -absentGap(design)) };
}

function meanWeights(outputs: TermWeights[]): TermWeights {
  return {
    coefficients: outputs[0].coefficients.map((_, cell) => meanOf(outputs.map((one) => one.coefficients[cell]))),
    unseen: meanOf(outputs.map(({ unseen }) => unseen)),
    average: meanOf(outputs.map(({ average }) => average)),
  };
}
