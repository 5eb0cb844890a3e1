import { allRows, type Table } from '../core/table.ts';
import { counted } from '../core/text.ts';
import { coordinatesOf, featureOfCoordinates } from '../features/coordinates.ts';
import { featuresOf, type Inputs, inStretches } from '../features/inputs.ts';
import { holdsFloats, openedOnce, type Packed, packedLength, unpackFloats } from '../features/packed.ts';
import { areFinite, ensure, type ModelKind } from './kind.ts';
import { applyLink, type Objective, scaleOf } from './objective.ts';
import { type Explanation, outputWidth } from './output.ts';
import { creditsOf, walksOver } from './shapley-paths.ts';

/** A row's score is its intercept, plus its similarity to each training row times that row's weight. */
export interface GaussianProcessModel {
  kind: 'gaussian-process';
  objective: Objective;
  /** Numbers and categories only. */
  inputs: Inputs;
  /** For each feature, what its coordinates are multiplied by: the inverse of its length scale. */
  relevances: number[];
  /** The coordinates of the training rows, before that. */
  points: Packed;
  /** Every output's weight for one training row, then for the next. */
  weights: number[];
  intercepts: number[];
}

/** The Matérn kernel of order 3/2, at a squared distance. */
export function similarity(square: number): number {
  const distance = Math.sqrt(Math.max(0, square));
  return (1 + distance) * Math.exp(-distance);
}

const opened = openedOnce(({ inputs, relevances, points, weights, intercepts }: GaussianProcessModel) => {
  const featureOf = featureOfCoordinates(inputs);
  const count = weights.length / intercepts.length;
  const all = unpackFloats(points);
  const scales = featureOf.map((feature) => relevances[feature]);
  const columns = scales.map((scale, c) => new Float64Array(count).map((_, i) => scale * all[i * scales.length + c]));
  const fromOrigin = new Float64Array(count).map((_, i) => columns.reduce((sum, column) => sum + column[i] ** 2, 0));
  return { featureOf, scales, columns, fromOrigin, weights: Float64Array.from(weights) };
});

/** Moves a point from 0 along one coordinate, and keeps its squared distances to the training rows up to date. */
function move(squares: Float64Array, column: Float64Array, to: number): void {
  if (to !== 0) for (let i = 0; i < squares.length; i++) squares[i] += to * (to - 2 * column[i]);
}

function writeScores(model: GaussianProcessModel, squares: Float64Array, scores: Float64Array, at: number): void {
  const { weights } = opened(model);
  const width = model.intercepts.length;
  scores.set(model.intercepts, at);
  for (let i = 0; i < squares.length; i++) {
    const near = similarity(squares[i]);
    for (let k = 0; k < width; k++) scores[at + k] += near * weights[i * width + k];
  }
}

function predict(model: GaussianProcessModel, table: Table, rows: Uint32Array): Float64Array {
  const { scales, columns, fromOrigin } = opened(model);
  const width = model.intercepts.length;
  const squares = fromOrigin.slice();
  const scoresOf = (stretch: Uint32Array): Float64Array => {
    const points = coordinatesOf(model.inputs, table, stretch);
    const scores = new Float64Array(stretch.length * width);
    for (let row = 0; row < stretch.length; row++) {
      squares.set(fromOrigin);
      for (let c = 0; c < scales.length; c++) move(squares, columns[c], scales[c] * points[row * scales.length + c]);
      writeScores(model, squares, scores, row * width);
    }
    return scores;
  };
  return applyLink(model.objective, inStretches(rows, width, scoresOf));
}

/** The typical row has every number at its median, and every category at a level that training never saw. */
function explain(model: GaussianProcessModel, table: Table): Explanation {
  const { featureOf, scales, columns, fromOrigin } = opened(model);
  const features = featuresOf(model.inputs);
  const width = model.intercepts.length;
  const typical = new Float64Array(width);
  writeScores(model, fromOrigin, typical, 0);
  const base = [...typical];
  const contributions = new Float64Array(table.length * width * features.length);
  for (const row of allRows(table.length)) {
    const point = coordinatesOf(model.inputs, table, Uint32Array.of(row));
    const moved = [...point.keys()].filter((c) => point[c] !== 0);
    const walks = walksOver([...new Set(moved.map((c) => featureOf[c]))]);
    const scores = new Float64Array(walks.length * walks[0].length * width);
    let step = 0;
    for (const walk of walks) {
      const squares = fromOrigin.slice();
      for (const feature of walk) {
        for (const c of moved) if (featureOf[c] === feature) move(squares, columns[c], scales[c] * point[c]);
        writeScores(model, squares, scores, width * step++);
      }
    }
    contributions.set(creditsOf(walks, scores, base, features.length), row * width * features.length);
  }
  return { scale: scaleOf(model.objective), features, base, contributions };
}

export const gaussianProcessKind: ModelKind<GaussianProcessModel> = {
  predict,
  explain,
  describe: ({ weights, intercepts }) => ({
    summary: `A Gaussian process through ${counted(weights.length / intercepts.length, 'training row')}.`,
  }),
  reads: ({ inputs }) => featuresOf(inputs),
  validate({ objective, inputs, relevances, points, weights, intercepts }) {
    ensure(areFinite(intercepts, outputWidth(objective.classCount)), 'it lacks an intercept');
    ensure(areFinite(relevances, featuresOf(inputs).length), 'it lacks a length scale');
    const coordinates = (featureOfCoordinates(inputs).length * weights.length) / intercepts.length;
    ensure(areFinite(weights) && packedLength(points) === coordinates, 'it lacks a training row');
    ensure(holdsFloats(points, coordinates), 'a training row is not a point');
  },
};
