// The inputs of sparse linear models and nets, times a matrix of weights. One-hot columns are never written out.
import { blocksOf, type Inputs } from '../features/inputs.ts';
import { CLIP, firstPiece, type NumberInputs } from '../features/number-inputs.ts';
import { levelCells, pairCells } from './cells.ts';
import type { Graph, Value } from './graph.ts';
import { type Scope, textRefusal } from './scope.ts';

export function filled(graph: Graph, numbers: Value, fallback: Value | number): Value {
  return graph.apply('Where', [graph.apply('Equal', [numbers, numbers]), numbers, fallback]);
}

/** `weights` has `width` numbers for one input, then for the next. */
export function inputsTimes(scope: Scope, inputs: Inputs, weights: Float32Array, width: number): Value {
  const { graph } = scope;
  if (inputs.texts.length > 0) throw textRefusal(inputs.texts[0].name);
  const blocks = blocksOf(inputs);
  const levels = inputs.categories.map((category) => levelCells(scope, category));
  const pairs = inputs.pairs.map((pair) => pairCells(graph, pair, levels[pair.of[0]], levels[pair.of[1]]));
  const parts = [...levels, ...pairs].map(({ cells, count }, place) => {
    const { first } = blocks[inputs.numbers.length + place];
    const table = new Float32Array((count + 1) * width);
    table.set(weights.subarray(first * width, (first + count) * width));
    return graph.apply('Gather', [graph.floats(table, [count + 1, width]), cells]);
  });
  if (inputs.numbers.length === 0) return graph.sum(parts);

  const firsts = blocks.map(({ first }) => first);
  const products = numberInputs(scope, inputs.numbers, firsts).map(({ values, places }) => {
    const matrix = places.flatMap((place) => [...weights.subarray(place * width, (place + 1) * width)]);
    // Fanfold holds inputs as floats.
    const rounded = graph.cast(graph.cast(values, 'float'), 'double');
    return graph.apply('MatMul', [rounded, graph.floats(matrix, [places.length, width])]);
  });
  return graph.sum([...products, ...parts]);
}

/** Some inputs side by side, and the place of each among all. */
interface Matrix {
  values: Value;
  places: number[];
}

/** As `NumberInputs` describes them. `firsts` are the places of each number's first input. */
function numberInputs(scope: Scope, numbers: NumberInputs[], firsts: number[]): Matrix[] {
  const { graph } = scope;
  const raw = graph.sideBySide(numbers.map(({ name }) => scope.number(name)));
  const medians = graph.doubles(numbers.map(({ median }) => median));
  const values = filled(graph, raw, medians);
  const distances = graph.apply('Div', [
    graph.apply('Sub', [values, medians]),
    graph.doubles(numbers.map(({ scale }) => scale)),
  ]);
  const z = graph.apply('Clip', [distances, -1e9, 1e9]);
  const squares = graph.apply('Div', [graph.apply('Mul', [z, z]), CLIP ** 2]);
  const clipped = graph.apply('Div', [z, graph.apply('Sqrt', [graph.apply('Add', [1, squares])])]);
  const matrices = [{ values: clipped, places: numbers.map((_, f) => firsts[f]) }];

  const gappy = [...numbers.keys()].filter((f) => numbers[f].missing);
  if (gappy.length > 0) {
    const own = graph.pickColumns(raw, gappy);
    const isMissing = graph.cast(graph.apply('Not', [graph.apply('Equal', [own, own])]), 'double');
    matrices.push({ values: isMissing, places: gappy.map((f) => firsts[f] + 1) });
  }

  const pieces = numbers.flatMap((number, f) =>
    number.knots.slice(1).map((high, j) => {
      const low = number.knots[j];
      const [from, to, sign] = low >= number.median ? [low, high, 1] : [high, low, -1];
      return { f, from: from / 2, span: to / 2 - from / 2, sign, place: firsts[f] + firstPiece(number) + j };
    }),
  );
  if (pieces.length === 0) return matrices;
  const each = (key: 'f' | 'from' | 'span' | 'sign' | 'place'): number[] => pieces.map((piece) => piece[key]);
  const halves = graph.apply('Mul', [graph.pickColumns(values, each('f')), 0.5]);
  const shares = graph.apply('Div', [
    graph.apply('Sub', [halves, graph.doubles(each('from'))]),
    graph.doubles(each('span')),
  ]);
  const signed = graph.apply('Mul', [graph.apply('Clip', [shares, 0, 1]), graph.doubles(each('sign'))]);
  return [...matrices, { values: signed, places: each('place') }];
}
