import type { LinearModel, LinearTerm } from '../../model/linear.ts';
import type { TermWeights } from '../../model/linear-terms.ts';
import type { Design, DesignTerm } from './design.ts';

/**
 * For each output in turn: a coefficient for each standardised column, then the score of a row at the columns' means.
 * For regression, the label is standardised too.
 */
export type Solution = Float64Array;

/** The mean loss of the rows. It fills in `gradient`, which is laid out like the solution. */
export type Loss = (solution: Solution, gradient: Float64Array) => number;

/** The model in original units. */
export function modelOf(design: Design, solution: Solution, fitIntercept: boolean): LinearModel {
  const { features, objective, label } = design;
  const stride = design.columns.length + 1;
  const outputs = Array.from({ length: solution.length / stride }, (_, k) =>
    solution.subarray(k * stride, (k + 1) * stride),
  );
  const terms = design.terms.map(
    (term): LinearTerm => ({
      ...term.term,
      outputs: outputs.map((output) => weightsOf(term, output, label.deviation)),
    }),
  );
  const intercepts = outputs.map((output, k) => {
    const atMeans = label.mean + label.deviation * output[stride - 1];
    return fitIntercept ? terms.reduce((rest, term) => rest - term.outputs[k].average, atMeans) : 0;
  });
  return { kind: 'linear', objective, features, terms, intercepts };
}

function weightsOf({ first, columns }: DesignTerm, output: Float64Array, labelScale: number): TermWeights {
  let unseen = 0;
  let average = 0;
  const coefficients = columns.map(({ mean, deviation, share }, cell) => {
    // Adding 0 turns -0, which JSON cannot hold, into 0.
    const coefficient = deviation > 0 ? (output[first + cell] * labelScale) / deviation + 0 : 0;
    unseen += share * coefficient;
    average += mean * coefficient;
    return coefficient;
  });
  return { coefficients, unseen, average };
}

/** A coefficient that is not finite leaves its term's average so, too. */
export function isFiniteModel({ intercepts, terms }: LinearModel): boolean {
  const isFiniteTerm = ({ outputs }: LinearTerm): boolean => outputs.every(({ average }) => Number.isFinite(average));
  return intercepts.every(Number.isFinite) && terms.every(isFiniteTerm);
}
