// Whole numbers that stand for things, whose order means nothing.
import { sum } from '../core/numbers.ts';
import { nameWords } from './names.ts';

const CODE = /^(?:id|key|code|type|zip|zipcode|postcode|sku|fips|cd)$/;
const THING =
  /^(?:store|shop|branch|region|district|zone|county|country|dept|department|product|customer|vendor|supplier|merchant|category|occupation|channel|station|route)$/;
const QUANTITY =
  /^(?:n|num|count|per|total|sum|mean|avg|max|min|price|cost|amount|salary|income|revenue|sales|budget|gross|value|pop|population|area|size|distance|weight|gain|loss|time|date|seconds|days|age|balance|limit)$/;

/** Codes that carry no telling name are known by being long. */
const LEAST_LONG_CODE = 10_000;
const FEWEST_UNNAMED = 10;
/** A value with this many times the rows of the values around it is no point on a smooth scale. */
const SPIKE = 4;
const NEIGHBOURS = 3;

export function holdsCodes(name: string, sorted: Float64Array): boolean {
  const words = nameWords(name);
  const last = words.at(-1) ?? '';
  if (CODE.test(last)) return true;
  if (sorted[0] < 0 || words.some((word) => QUANTITY.test(word))) return false;
  const tallies = talliesOf(sorted);
  if (THING.test(last)) return tallies.length > 2 && tallies.length <= sorted.length / 2;
  return tallies.length >= FEWEST_UNNAMED && sorted[sorted.length >> 2] >= LEAST_LONG_CODE && isSpiky(tallies);
}

interface Tally {
  value: number;
  rows: number;
}

function talliesOf(sorted: Float64Array): Tally[] {
  const tallies: Tally[] = [];
  for (const [i, value] of sorted.entries()) {
    if (value === sorted[i - 1]) tallies[tallies.length - 1].rows++;
    else tallies.push({ value, rows: 1 });
  }
  return tallies;
}

/** Whether many rows lie in values far commoner than their neighbours. Measurements do so only at round numbers. */
function isSpiky(tallies: Tally[]): boolean {
  const spikes = tallies.filter(({ rows }, i) => {
    const around = tallies.slice(Math.max(0, i - NEIGHBOURS), i + NEIGHBOURS + 1).map((tally) => tally.rows);
    return rows >= SPIKE * (1 + around.sort((a, b) => a - b)[around.length >> 1]);
  });
  const isRound = ({ value }: Tally): boolean => value % 10 === 0 || value % 100 === 99 || value % 100 === 95;
  const rowsOf = (some: Tally[]): number => sum(some, ({ rows }) => rows);
  return rowsOf(spikes) >= 0.2 * rowsOf(tallies) && spikes.filter(isRound).length < spikes.length / 2;
}
