// Boosting across parts: runs of trees on one part after another, each run starting from the scores of all before it.
// It is stochastic gradient boosting whose sample changes every few rounds, at one round trip for a run. Parts whose
// rows repeat are first pooled, and the pool, which stands for all their rows, grows the last run.
import { sum } from '../../core/numbers.ts';
import { mix } from '../../core/random.ts';
import { objectiveOf } from '../../model/objective.ts';
import { joinTrees } from '../../model/tree-join.ts';
import { rawScores, type TreeModel } from '../../model/trees.ts';
import type { Fitted, Params, TrainingSet } from '../learner.ts';
import { boosting } from '../trees/boosting.ts';
import { seedOf } from '../trees/sampling.ts';
import { apportion, type DividedLearner, type DividedProblem, exactFeatures, type Next } from './divided.ts';
import { fitOne } from './fit-one.ts';
import { joinPools, type Pool, poolOf, setOfPool, sumsInRow } from './pool.ts';

interface Pooling {
  rounds: number;
  /** Parts join from the last down, so these are the ones that have not. */
  unpooled: number;
  pool?: Pool;
}

interface Growing extends Pooling {
  runs: { part: number; rounds: number }[];
  /** How many of them are done, and what they made. */
  done: number;
  fitted?: Fitted<TreeModel>;
}

type State = Pooling | Growing;
type Summary = { pool?: Pool; fitted?: Fitted<TreeModel> };

/** Few parts are visited more than once. Every run must first predict its part with all earlier trees. */
const FEWEST_RUNS = 8;
/** A pool travels between steps, and one step joins those of a few parts. */
const MOST_POOLED_VALUES = 4_000_000;
const POOLED_AT_ONCE = 4;
/** A part with a larger share of distinct rows leaves no space for others. */
const MOST_DISTINCT = 0.75;

const rowsOf = (sizes: number[]): number => sum(sizes, Number);
const poolLimit = ({ sizes }: DividedProblem, valuesInRow: number): number =>
  Math.min(Math.max(...sizes), MOST_POOLED_VALUES / valuesInRow);

/** With early stopping, the sample's rounds, and more since there are more rows to learn from. */
function roundsFor({ params, sizes }: DividedProblem, sample: TreeModel): number {
  if (params.earlyStoppingRounds === 0) return Number(params.numTrees);
  const growth = Math.sqrt(rowsOf(sizes) / sizes[0]);
  return Math.min(Number(params.numTrees), Math.ceil((growth * sample.trees.length) / sample.base.length));
}

/** A pool of less than half the rows is not worth carrying through the runs. */
function planRuns({ sizes }: DividedProblem, pooling: Pooling): Growing {
  const isKept = pooling.unpooled <= sizes.length / 2 && sizes.length - pooling.unpooled > 1;
  const { rounds, unpooled, pool } = isKept ? pooling : { ...pooling, unpooled: sizes.length, pool: undefined };
  const cycles = pool ? 1 : Math.max(1, Math.min(Math.ceil(FEWEST_RUNS / unpooled), Math.floor(rounds / unpooled)));
  const order = Array.from({ length: cycles * unpooled }, (_, run) => run % unpooled);
  const [, ...shares] = apportion(rounds, [rowsOf(sizes.slice(unpooled)), ...order.map((part) => sizes[part])]);
  const runs = order.map((part, run) => ({ part, rounds: shares[run] })).filter((run) => run.rounds > 0);
  return { rounds, unpooled, pool, runs, done: 0 };
}

/** The trees so far, and `rounds` more that are grown on `set`. */
function grow(
  set: TrainingSet & { noiseShare?: number },
  params: Params,
  { done, fitted }: Growing,
  rounds: number,
): Fitted<TreeModel> {
  const seed = mix(seedOf(params.seed as number | undefined, set.seed), done);
  const offset = fitted && rawScores(fitted.model, set.table);
  const run = fitOne(boosting, { ...set, offset }, { ...params, numTrees: rounds, earlyStoppingRounds: 0, seed });
  if (!fitted) return run;
  const curve = { train: [...(fitted.curve?.train ?? []), ...(run.curve?.train ?? [])] };
  return { model: joinTrees([fitted.model, run.model], exactFeatures(set)), curve, warnings: run.warnings };
}

/** A learner brings weights to a mean of 1, so limits that count rows must shrink as the rows did. */
function growOnPool(
  { params, sizes }: DividedProblem,
  state: Growing,
  pool: Pool,
  sample: TrainingSet,
): Fitted<TreeModel> {
  const rows = rowsOf(sizes.slice(state.unpooled));
  const set = setOfPool(pool, sample, rows);
  const shrinkage = set.rows.length / rows;
  const shrunk = (name: string): number => Number(params[name]) * shrinkage;
  const limits = {
    // Leaving out a pooled row would leave out all that it stands for.
    subsamplingRate: 1,
    leafL2: shrunk('leafL2'),
    minChildWeight: shrunk('minChildWeight'),
    minLevelRows: shrunk('minLevelRows'),
    minInstancesPerNode: Math.ceil(shrunk('minInstancesPerNode')),
  };
  return grow(set, { ...params, ...limits }, state, state.rounds - sum(state.runs, ({ rounds }) => rounds));
}

async function nextRun(
  problem: DividedProblem,
  state: Growing,
  sample: () => Promise<TrainingSet>,
): Promise<Next<State>> {
  const { runs, done, unpooled, pool } = state;
  if (done < runs.length) return { state, parts: [runs[done].part] };
  const fitted = pool ? growOnPool(problem, state, pool, await sample()) : (state.fitted as Fitted<TreeModel>);
  const partsLearned = [...problem.sizes.keys()].filter(
    (part) => part >= unpooled || runs.some((run) => run.part === part),
  );
  return { ...fitted, partsLearned };
}

function nextToPool(state: Pooling): Next<State> {
  const length = state.pool ? Math.min(POOLED_AT_ONCE, state.unpooled) : 1;
  return { state, parts: Array.from({ length }, (_, index) => state.unpooled - 1 - index) };
}

export const dividedBoosting: DividedLearner<State, Summary> = {
  readsBins: true,

  start(problem, sampleModel) {
    const state = { rounds: roundsFor(problem, sampleModel as TreeModel), unpooled: problem.sizes.length };
    // A quantile does not follow from sums.
    if (!['absolute', 'quantile'].includes(objectiveOf(sampleModel).loss)) return nextToPool(state);
    const growing = planRuns(problem, state);
    return { state: growing, parts: [growing.runs[0].part] };
  },

  visit(problem, state, set) {
    if ('runs' in state) return { fitted: grow(set, problem.params, state, state.runs[state.done].rounds) };
    return { pool: poolOf(set, Math.floor(MOST_DISTINCT * poolLimit(problem, set.features.length + sumsInRow(set)))) };
  },

  async merge(problem, state, summaries, sample) {
    if ('runs' in state)
      return nextRun(problem, { ...state, done: state.done + 1, fitted: summaries[0].fitted }, sample);
    let pooling = state;
    for (const { pool: own } of summaries) {
      const pool =
        own && pooling.pool
          ? joinPools(pooling.pool, own, Math.floor(poolLimit(problem, own.columns.length + own.width)))
          : own;
      if (!pool) return nextRun(problem, planRuns(problem, pooling), sample);
      pooling = { ...pooling, unpooled: pooling.unpooled - 1, pool };
    }
    return pooling.unpooled > 0 ? nextToPool(pooling) : nextRun(problem, planRuns(problem, pooling), sample);
  },
};
