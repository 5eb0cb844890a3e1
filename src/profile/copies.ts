import { seededRandom } from '../core/random.ts';
import { type Column, columnOf, type Table, takeColumn } from '../core/table.ts';
import { hashValues } from '../split/split.ts';

const FEWEST_COPIES = 5;
const LEAST_SHARE = 0.02;
/** Rows that each stand this often in training are a table's usual combinations, and no records entered twice. */
const COMMON = 25;
/** Columns are shuffled until a row is this unlikely to get its own values back. */
const SAME_AGAIN = 0.02;
/** How much likelier than by chance a copy must be. */
const LEAST_ODDS_RATIO = 5;
/** A true copy has its original's label too. */
const LEAST_AGREEMENT = 0.75;

interface CopiesInput {
  train: Table;
  /** The test rows, or a sample of them. */
  test: Table;
  /** The declared columns, and those of them that no label reads. */
  names: string[];
  inputs: string[];
}

const hashesOf = (table: Table, names: string[]): Uint32Array =>
  hashValues(
    1,
    table.length,
    names.map((name) => columnOf(table, name)),
  );

/** For each wanted hash that the known ones hold, how often they do. */
function matches(wanted: Uint32Array, known: Uint32Array): number[] {
  const counts = new Map(Array.from(wanted, (hash) => [hash | 0, 0]));
  // Most known hashes are ruled out by their top bits, far quicker than by the map.
  const mayBeWanted = new Uint8Array(2 ** 17);
  for (const hash of wanted) mayBeWanted[hash >>> 15] = 1;
  for (let row = 0; row < known.length; row++) {
    if (mayBeWanted[known[row] >>> 15] === 0) continue;
    const count = counts.get(known[row] | 0);
    if (count !== undefined) counts.set(known[row] | 0, count + 1);
  }
  return Array.from(wanted, (hash) => counts.get(hash | 0) ?? 0).filter((count) => count > 0);
}

/** The chance that two rows have the same value. */
function collisionChance(column: Column, length: number): number {
  const counts = new Map<number, number>();
  for (const hash of hashValues(1, length, [column])) counts.set(hash, (counts.get(hash) ?? 0) + 1);
  return [...counts.values()].reduce((total, count) => total + (count / length) ** 2, 0);
}

/** Rows much like these that are nobody's copies: their most varied columns have been drawn from other rows. */
function lookalikes(table: Table, names: string[]): Table {
  const { length } = table;
  const random = seededRandom(0);
  const columns = new Map(table.columns);
  const byVariety = names
    .map((name) => ({ name, chance: collisionChance(columnOf(table, name), length) }))
    .sort((a, b) => a.chance - b.chance);
  let sameAgain = 1;
  for (const { name, chance } of byVariety) {
    if (sameAgain <= SAME_AGAIN) break;
    columns.set(
      name,
      takeColumn(
        columnOf(table, name),
        Uint32Array.from({ length }, () => random() * length),
      ),
    );
    sameAgain *= chance;
  }
  return { length, columns };
}

/** The share of the test rows that have a copy in training, or undefined if it is small or chance explains it. */
export function copiedShare({ train, test, names, inputs }: CopiesInput): number | undefined {
  const known = hashesOf(train, names);
  const copies = matches(hashesOf(test, names), known).sort((a, b) => a - b);
  if (copies.length < Math.max(FEWEST_COPIES, LEAST_SHARE * test.length) || copies[copies.length >> 1] >= COMMON)
    return undefined;
  const odds = (count: number): number => (count + 1) / (test.length - count + 1);
  const byChance = matches(hashesOf(lookalikes(test, inputs), names), known).length;
  if (2 * byChance > copies.length || odds(copies.length) < LEAST_ODDS_RATIO * odds(byChance)) return undefined;
  const alike = matches(hashesOf(test, inputs), hashesOf(train, inputs)).length;
  return copies.length < LEAST_AGREEMENT * alike ? undefined : copies.length / test.length;
}
