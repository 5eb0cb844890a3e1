import { gather } from '../../core/table.ts';
import type { LinearModel, LinearTerm } from '../../model/linear.ts';
import type { TermWeights } from '../../model/linear-terms.ts';
import { checkedPlaces, savedFault } from '../check-saved.ts';
import type { Design, DesignTerm } from './design.ts';

/**
 * For each output in turn: a coefficient for each standardised column, then the score of a row at the columns' means.
 * For regression, the label is standardised too.
 */
export type Solution = Float64Array;

/** The mean loss of the rows. It fills in `gradient`, which is laid out like the solution. */
export type Loss = (solution: Solution, gradient: Float64Array) => number;

export type LinearFit = { model: LinearModel; warnings: string[] } | { error: string };

/** The solution's model, once it is seen to give some of the rows the scores that they were fitted with. */
export function fitOf(design: Design, solution: Solution, fitIntercept: boolean): LinearFit {
  const model = modelOf(design, solution, fitIntercept);
  if (!isFiniteModel(model)) {
    return { error: 'The coefficients are too large to store. Bring the features and the label nearer in scale.' };
  }
  const rows = gather(design.sample.rows, checkedPlaces(design.sample.rows.length));
  const unlinked: LinearModel = { ...model, objective: { ...model.objective, link: 'identity' } };
  // Far from zero, a feature's product with its coefficient is rounded by more than the label's spread would say.
  const reach = design.label.deviation + 1e-9 * Math.max(...model.intercepts.map(Math.abs));
  const error = savedFault(unlinked, design.table, rows, scoresOf(design, solution, rows), reach);
  return error ? { error } : { model, warnings: [] };
}

function scoresOf({ terms, columns, label }: Design, solution: Solution, rows: Uint32Array): Float64Array {
  const stride = columns.length + 1;
  const width = solution.length / stride;
  const scores = new Float64Array(rows.length * width);
  for (let k = 0; k < width; k++) {
    const atZero = columns.reduce(
      (sum, { shift }, j) => sum - shift * solution[k * stride + j],
      solution[(k + 1) * stride - 1],
    );
    for (let i = 0; i < rows.length; i++) scores[i * width + k] = atZero;
  }
  for (const { read, first } of terms) {
    const { cells, values } = read(rows);
    for (let at = 0; at < scores.length; at++) {
      const i = Math.floor(at / width);
      const column = first + cells[i];
      scores[at] += values[i] * columns[column].factor * solution[(at % width) * stride + column];
    }
  }
  return scores.map((score) => label.mean + label.deviation * score);
}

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
function isFiniteModel({ intercepts, terms }: LinearModel): boolean {
  const isFiniteTerm = ({ outputs }: LinearTerm): boolean => outputs.every(({ average }) => Number.isFinite(average));
  return intercepts.every(Number.isFinite) && terms.every(isFiniteTerm);
}
