import { rounded } from '../core/figures.ts';
import { meanOf, sum } from '../core/numbers.ts';
import { mixText, seededRandom } from '../core/random.ts';
import { allRows, type Column, columnOf, rowsWhere, type Table, takeRows } from '../core/table.ts';
import { outputWidth } from '../model/output.ts';
import { drawSample } from '../profile/sample.ts';
import type { MetricName } from '../spec/target.ts';
import { measureOne, type Outcomes, shortfall } from './metrics.ts';

export interface Importance {
  feature: string;
  /** How much worse the metric gets when the feature is shuffled among the rows. Near zero it may be negative. */
  loss: number;
}

interface ImportanceInput {
  table: Table;
  /** Those that the model reads. */
  features: string[];
  outcomes: Outcomes;
  metric: MetricName;
  predict: (table: Table) => Float64Array;
}

/** Rows to predict in all, as a multiple of the test rows and within bounds. They are shared among the features. */
const BUDGET = { times: 8, least: 6000, most: 60_000 };
const FEWEST_ROWS = 300;
const MOST_ROWS = 10_000;
const MOST_REPEATS = 5;
/** Of more features than twice this, only so many get a figure: the rest are ruled out in groups. */
const FINALISTS = 32;
/** Shuffles are predicted together, since a call has a cost of its own, up to this many values. */
const CELLS_IN_CALL = 2_000_000;

/** Some features given the values of other rows. Only the rows that this changes are predicted again. */
interface Shuffle {
  features: string[];
  donors: Uint32Array;
  changed: Uint32Array;
}

const valuesOf = (column: Column): Float64Array | Int32Array | Int8Array =>
  column.kind === 'category' ? column.codes : column.values;

/** The first `count` rows of a random order. */
function shuffledRows(length: number, count: number, seed: number): Uint32Array {
  const random = seededRandom(mixText(seed, 'shuffle'));
  const rows = allRows(length);
  for (let i = 0; i < count; i++) {
    const j = i + Math.floor(random() * (length - i));
    [rows[i], rows[j]] = [rows[j], rows[i]];
  }
  return rows.slice(0, count);
}

function shuffleOf(table: Table, rows: Uint32Array, features: string[], donors: Uint32Array): Shuffle {
  const columns = features.map((name) => valuesOf(columnOf(table, name)));
  const changes = (place: number): boolean =>
    columns.some((values) => !Object.is(values[rows[place]], values[donors[place]]));
  return { features, donors, changed: rowsWhere(rows.length, changes) };
}

/** The changed rows of each shuffle, one after another. */
function shuffledTable(table: Table, rows: Uint32Array, shuffles: Shuffle[]): Table {
  const shuffled = takeRows(
    table,
    Uint32Array.from(shuffles.flatMap(({ changed }) => Array.from(changed, (place) => rows[place]))),
  );
  let offset = 0;
  for (const { features, donors, changed } of shuffles) {
    for (const name of features) {
      const [from, to] = [table, shuffled].map((source) => valuesOf(columnOf(source, name)));
      for (let i = 0; i < changed.length; i++) to[offset + i] = from[donors[changed[i]]];
    }
    offset += changed.length;
  }
  return shuffled;
}

function* inCalls(shuffles: Shuffle[], mostRows: number): Iterable<Shuffle[]> {
  let call: Shuffle[] = [];
  for (const shuffle of shuffles) {
    if (call.length > 0 && sum([...call, shuffle], ({ changed }) => changed.length) > mostRows) {
      yield call;
      call = [];
    }
    call.push(shuffle);
  }
  yield call;
}

/** Gives the loss from shuffling each of some groups of features; nothing if the metric is undefined on these rows. */
function lossMeter(
  { table, outcomes, metric, predict }: ImportanceInput,
  rowsPerGroup: number,
): ((groups: string[][]) => number[]) | undefined {
  const sample = drawSample(outcomes, Math.min(MOST_ROWS, rowsPerGroup));
  const intact = predict(takeRows(table, sample.rows));
  const reference = measureOne(metric, sample.outcomes, intact);
  if (reference === null) return undefined;
  const width = outputWidth(outcomes.classCount);
  // The sample favours rare classes, so the shuffled values come from all rows, not from the sample's.
  const repeats = Math.max(1, Math.min(MOST_REPEATS, Math.floor(rowsPerGroup / sample.rows.length)));
  const donors = Array.from({ length: repeats }, (_, seed) => shuffledRows(table.length, sample.rows.length, seed));

  return (groups) => {
    const shuffles = groups.flatMap((features) => donors.map((rows) => shuffleOf(table, sample.rows, features, rows)));
    const losses: number[] = [];
    for (const call of inCalls(shuffles, CELLS_IN_CALL / table.columns.size)) {
      const shuffled = shuffledTable(table, sample.rows, call);
      const predicted = shuffled.length > 0 ? predict(shuffled) : new Float64Array();
      let next = 0;
      for (const { changed } of call) {
        const output = intact.slice();
        for (const place of changed) for (let k = 0; k < width; k++) output[place * width + k] = predicted[next++];
        losses.push(shortfall(metric, measureOne(metric, sample.outcomes, output) ?? reference, reference));
      }
    }
    return groups.map((_, group) => meanOf(losses.slice(group * repeats, (group + 1) * repeats)));
  };
}

const chunksOf = (features: string[], size: number): string[][] =>
  Array.from({ length: Math.ceil(features.length / size) }, (_, chunk) =>
    features.slice(chunk * size, (chunk + 1) * size),
  );

/** The features, most important first; none if the metric is undefined on these rows. */
export function permutationImportance(input: ImportanceInput): Importance[] {
  const { table, features } = input;
  const budget = Math.max(BUDGET.least, Math.min(BUDGET.most, BUDGET.times * table.length));
  const lossesOf = lossMeter(input, Math.max(FEWEST_ROWS, budget / features.length));
  if (!lossesOf) return [];
  const ranked = (groups: string[][]): { group: string[]; loss: number }[] =>
    lossesOf(groups)
      .map((loss, place) => ({ group: groups[place], loss }))
      .sort((a, b) => b.loss - a.loss);

  // The groups that matter most are halved, again and again, so the cost grows only with the log of the width.
  let standing = ranked(
    chunksOf(features, features.length > 2 * FINALISTS ? Math.ceil(features.length / FINALISTS) : 1),
  );
  while (standing.some(({ group }) => group.length > 1)) {
    const leaders = standing.slice(0, (FINALISTS * 3) / 4);
    standing = ranked(leaders.flatMap(({ group }) => chunksOf(group, Math.ceil(group.length / 2))));
  }
  return standing.map(({ group, loss }) => ({ feature: group[0], loss: rounded(loss) }));
}
