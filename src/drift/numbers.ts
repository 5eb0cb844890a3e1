// Bins go by rank alone, so that no value, however wild or common, changes how the others are seen.
import { areWhole, binOf, distinctOf, quantileEdges, sortedSample } from '../profile/quantiles.ts';
import type { NumberReference, Tally } from './reference.ts';

const BINS = 10;
const FEWEST_IN_BIN = 30;
/** With fewer distinct values a column is a code or a count, and its common values are nothing special. */
const FEWEST_DISTINCT = 20;
/** As a share of the span of the edges. */
const NARROWEST_PROBABILITY_BIN = 0.01;
/** They take the place of edges that are bunched. */
const PROBABILITY_CUTS = [0.1, 0.5, 0.9];
/** The share of the distinct values, at each end, that may be wild. */
const WILD_SHARE = 0.01;

export function fitNumbers(values: Float64Array): NumberReference {
  const sorted = sortedSample(values);
  const distinct = distinctOf(sorted);
  const range = rangeOf(values);
  const heavy = distinct.length >= FEWEST_DISTINCT ? heavyValues(sorted) : [];
  const edges = edgesAround(heavy, sorted, distinct);
  const usual = range && distinct.length >= FEWEST_DISTINCT ? usualRange(distinct, range) : undefined;
  const tally = count(values, edges, range, heavy, usual);
  const { rows, missing, counts } = tally;
  return {
    kind: 'number',
    rows,
    missing,
    counts,
    edges,
    whole: areWhole(distinct),
    range,
    ...(heavy.length > 0 && { masses: heavy.map((value, index) => ({ value, count: tally.masses[index] })) }),
    ...(usual && { usual: { range: usual, beyond: tally.unusual } }),
  };
}

function rangeOf(values: Float64Array): NumberReference['range'] {
  let least = Number.POSITIVE_INFINITY;
  let greatest = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < values.length; row++) {
    if (values[row] < least) least = values[row];
    if (values[row] > greatest) greatest = values[row];
  }
  return least <= greatest ? [least + 0, greatest + 0] : null;
}

/** The values that would each fill a bin. */
function heavyValues(sorted: Float64Array): number[] {
  const reach = Math.ceil(sorted.length / BINS) - 1;
  const heavy: number[] = [];
  for (let at = 0; at + reach < sorted.length; at++) {
    if (sorted[at] === sorted[at + reach] && sorted[at] !== heavy.at(-1)) heavy.push(sorted[at] + 0);
  }
  return heavy;
}

/** Each heavy value gets a bin, and the others are cut as if those were not there. */
function edgesAround(heavy: number[], sorted: Float64Array, distinct: Float64Array): number[] {
  const others = heavy.length === 0 ? sorted : sorted.filter((value) => !heavy.includes(value));
  const bins = heavy.length > 0 ? Math.min(BINS, Math.ceil(others.length / FEWEST_IN_BIN)) : BINS;
  const cuts = quantileEdges(others, bins);
  const areProbabilities = sorted[0] >= 0 && sorted[sorted.length - 1] <= 1;
  const borders = heavy.flatMap((value) => {
    const at = distinct.indexOf(value);
    return [...(at > 0 ? [distinct[at - 1] + 0] : []), ...(at < distinct.length - 1 ? [value] : [])];
  });
  return [...new Set([...(areProbabilities ? withoutSlivers(cuts) : cuts), ...borders])].sort((a, b) => a - b);
}

/** Probabilities bunch near 0 and 1, and a move from 0.969 to 0.971 is no drift. One from 0.001 to 0.7 is. */
function withoutSlivers(edges: number[]): number[] {
  const narrowest = (edges[edges.length - 1] - edges[0]) * NARROWEST_PROBABILITY_BIN;
  const kept: number[] = [];
  for (const edge of edges) if (kept.length === 0 || edge - kept[kept.length - 1] >= narrowest) kept.push(edge);
  const cuts = PROBABILITY_CUTS.filter((cut) => cut > edges[0] && cut < edges[edges.length - 1]);
  if (kept.length === edges.length || cuts.length === 0) return kept;
  const standsAlone = (edge: number): boolean =>
    [...edges, ...cuts].every((other) => other === edge || Math.abs(other - edge) >= narrowest);
  return [...kept.filter(standsAlone), ...cuts];
}

/** The span of nearly all distinct values and as much again on each side, unless the whole range lies within that. */
function usualRange(distinct: Float64Array, [least, greatest]: [number, number]): [number, number] | undefined {
  const wild = Math.ceil(WILD_SHARE * distinct.length) + 1;
  const [low, high] = [distinct[wild], distinct[distinct.length - 1 - wild]];
  const [from, to] = [Math.max(least, low - (high - low)), Math.min(greatest, high + (high - low))];
  return from > least || to < greatest ? [from + 0, to + 0] : undefined;
}

const EVERYTHING = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];

function count(
  values: Float64Array,
  edges: number[],
  range: number[] | null,
  heavy: number[],
  usual: number[] | undefined,
): Required<Tally> {
  const [least, greatest] = range ?? EVERYTHING;
  const [from, to] = usual ?? EVERYTHING;
  const counts = new Uint32Array(edges.length + 1);
  const bounds = Float64Array.from(edges);
  let missing = 0;
  let outside = 0;
  let unusual = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    // Among so few edges, counting is quicker than a search, whose branches cannot be predicted.
    let bin = 0;
    for (let edge = 0; edge < bounds.length; edge++) bin += +(bounds[edge] < value);
    if (Number.isNaN(value)) missing++;
    else counts[bin]++;
    if (value < least || value > greatest) outside++;
    if (value < from || value > to) unusual++;
  }
  const masses = heavy.map((value) => occurrences(values, value));
  return { rows: values.length, missing, counts: [...counts], unseen: 0, unseenExamples: [], outside, unusual, masses };
}

function occurrences(values: Float64Array, value: number): number {
  let found = 0;
  for (let row = 0; row < values.length; row++) if (values[row] === value) found++;
  return found;
}

export function tallyNumbers({ edges, range, masses = [], usual }: NumberReference, values: Float64Array): Tally {
  const heavy = masses.map(({ value }) => value);
  return count(values, edges, range, heavy, usual?.range);
}

/** The counts by bin without the rows at the masses, of which there were `atMasses`. */
export function apartFromMasses(
  { edges, masses = [] }: NumberReference,
  counts: number[],
  atMasses: number[],
): number[] {
  const others = [...counts];
  for (const [index, { value }] of masses.entries()) others[binOf(edges, value)] -= atMasses[index] ?? 0;
  return others;
}
