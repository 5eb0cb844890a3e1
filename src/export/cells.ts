// A cell is a level of a category, or a combination of levels of several.
import { type CategoryEncoding, levelCount } from '../features/cells.ts';
import { unpackIntegers } from '../features/packed.ts';
import type { Pair } from '../features/pairs.ts';
import { attribute, type Graph, type Value } from './graph.ts';
import type { Scope } from './scope.ts';

/** Each row's cell, as [N] integers. A row in no cell that training saw has `count`. */
export interface Cells {
  cells: Value;
  count: number;
}

/** A level is known by its saved spelling and by its key. */
export function levelCells(scope: Scope, encoding: CategoryEncoding): Cells {
  const { graph } = scope;
  const { column, keyOf } = scope.category(encoding.name);
  const count = levelCount(encoding);
  const places = new Map(encoding.levels.flatMap((level, place) => [level, keyOf(level)].map((key) => [key, place])));
  places.set('', encoding.missing ? encoding.levels.length : count);
  const cells = graph.apply('LabelEncoder', [graph.apply('Squeeze', [column, graph.integers([1])])], {
    keys_strings: attribute.texts([...places.keys()]),
    values_int64s: attribute.integers(places.values()),
    default_int64: attribute.integer(count),
  });
  return { cells, count };
}

/** The place among `pairs` of each row's two cells. */
function combine(graph: Graph, first: Cells, second: Cells, pairs: number[][]): Cells {
  const radix = second.count + 1;
  const keys = graph.apply('Add', [graph.apply('Mul', [first.cells, graph.integers([radix], [])]), second.cells]);
  // An attribute cannot be empty, so one key is added that no row has.
  const known = [...pairs.map(([one, other]) => one * radix + other), (first.count + 1) * radix];
  const cells = graph.apply('LabelEncoder', [keys], {
    keys_int64s: attribute.integers(known),
    values_int64s: attribute.integers(known.keys()),
    default_int64: attribute.integer(pairs.length),
  });
  return { cells, count: pairs.length };
}

export function pairCells(graph: Graph, { keys }: Pair, first: Cells, second: Cells): Cells {
  const pairs = Array.from(unpackIntegers(keys), (key) => [Math.floor(key / second.count), key % second.count]);
  return combine(graph, first, second, pairs);
}

/** One category at a time, which keeps the keys small. The last step numbers the combinations in their own order. */
export function combinationCells(graph: Graph, [first, ...others]: Cells[], combinations: number[][]): Cells {
  let prefixes = combinations.map(([level]) => level);
  return others.reduce((sofar, next, k) => {
    const places = new Map<string, number>();
    const pairs: number[][] = [];
    prefixes = prefixes.map((prefix, cell) => {
      const pair = [prefix, combinations[cell][k + 1]];
      const place = places.get(String(pair)) ?? pairs.push(pair) - 1;
      places.set(String(pair), place);
      return place;
    });
    return combine(graph, sofar, next, pairs);
  }, first);
}

/** Each row's line of a table that has one for each cell, and a last for other rows. */
export function lookUp(graph: Graph, { cells, count }: Cells, table: number[]): Value {
  return graph.apply('Gather', [graph.doubles(table, [count + 1, table.length / (count + 1)]), cells]);
}
