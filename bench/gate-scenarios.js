// Synthetic test rows for the gate, and makers of models that see their signal through errors of their own.
// A model's `blur` is 1 for the champion and for its equal.

const floats = (length, value) => new Float64Array(length).map((_, row) => value(row));
const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

function diceOf(uniform) {
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  const student = () => normal() / Math.sqrt(normal() ** 2 + normal() ** 2 + normal() ** 2);
  return { uniform, normal, student };
}

/** `errors` draws a series of variance 1: once for the label's noise, and once for each model. */
function values(rows, { normal }, errors, grouping) {
  const signal = floats(rows, () => 2 * normal());
  const noise = errors();
  const label = signal.map((x, row) => x + noise[row]);
  const model = (blur) => errors().map((error, row) => signal[row] + 0.5 * blur * error);
  return { outcomes: { label, classCount: 0 }, model, baseline: [0], grouping };
}

function classes(rows, { normal, uniform }, offset, errors = () => floats(rows, normal), grouping = undefined) {
  const signal = floats(rows, () => 2 * normal() + offset);
  const label = signal.map((x) => Number(uniform() < sigmoid(x)));
  const model = (blur) => errors().map((error, row) => sigmoid(signal[row] + 0.7 * blur * error));
  return { outcomes: { label, classCount: 2 }, model, baseline: [mean(signal.map(sigmoid))], grouping };
}

/** Half of each error's variance is shared within its group. */
function inGroups(rows, groups, { normal }) {
  const grouping = new Uint32Array(rows).map((_, row) => row % groups);
  const errors = () => {
    const shared = floats(groups, normal);
    return floats(rows, (row) => (shared[grouping[row]] + normal()) / Math.SQRT2);
  };
  return [errors, { groups: grouping }];
}

/** Each error keeps 0.98 of the one before. */
function inTime(rows, { normal }) {
  const errors = () => {
    const series = floats(rows, normal);
    for (let row = 1; row < rows; row++) series[row] = 0.98 * series[row - 1] + Math.sqrt(1 - 0.98 ** 2) * series[row];
    return series;
  };
  return [errors, { times: floats(rows, (row) => row) }];
}

/** Amounts that are mostly zero and otherwise log-normal, as insurance claims are. */
function claims(rows, { normal, uniform }) {
  const risk = floats(rows, () => 0.05 * Math.exp(1.2 * normal() - 0.72));
  const label = risk.map((chance) => (uniform() < chance ? Math.exp(normal() - 0.5) : 0));
  const model = (blur) => risk.map((x) => x * Math.exp(0.3 * blur * normal() - (0.3 * blur) ** 2 / 2));
  return { outcomes: { label, classCount: 0, loss: 'tweedie', tweediePower: 1.5 }, model, baseline: [0.05] };
}

/** The signal explains 8% of the variance. */
function weak(rows, { normal }) {
  const signal = floats(rows, () => 0.3 * normal());
  const model = (blur) => signal.map((x) => x + 0.1 * blur * normal());
  return { outcomes: { label: signal.map((x) => x + normal()), classCount: 0 }, model, baseline: [0] };
}

const plain = (rows) => (dice) => values(rows, dice, () => floats(rows, dice.normal));

export const scenarios = [
  ['Normal errors, 200 rows', 'rmse', plain(200)],
  ['Normal errors, 2,000 rows', 'rmse', plain(2000)],
  ['A weak signal, 500 rows', 'rmse', (dice) => weak(500, dice)],
  ['Heavy tails (t, 3 degrees)', 'rmse', (dice) => values(2000, dice, () => floats(2000, dice.student))],
  ['Claims, 95% zero', 'tweedieDeviance', (dice) => claims(2000, dice)],
  ['30 groups', 'rmse', (dice) => values(2000, dice, ...inGroups(2000, 30, dice))],
  ['8 groups', 'rmse', (dice) => values(2000, dice, ...inGroups(2000, 8, dice))],
  ['30 groups', 'auc', (dice) => classes(2000, dice, 0, ...inGroups(2000, 30, dice))],
  ['Errors that last in time', 'rmse', (dice) => values(2000, dice, ...inTime(2000, dice))],
  ['Two even classes', 'auc', (dice) => classes(2000, dice, 0)],
  ['Two even classes', 'f1', (dice) => classes(2000, dice, 0)],
  ['A class of 1%', 'auc', (dice) => classes(2000, dice, -6.4)],
  ['A class of 1%', 'averagePrecision', (dice) => classes(2000, dice, -6.4)],
  ['A class of 1%', 'logLoss', (dice) => classes(2000, dice, -6.4)],
].map(([name, metric, draw]) => ({ name, metric, draw }));

/**
 * The share of `trials` in which a challenger of this `blur` passes all of the gate's tests, the share in which it
 * does so with no word of weak evidence, and by how much its error is greater on average.
 * `gate` holds the modules of src/gate and what they need, built or not.
 */
export function simulate(gate, { metric, draw }, { blur, trials, independent = false }) {
  let [passed, unwarned] = [0, 0];
  const errors = { champion: 0, challenger: 0 };
  for (let seed = 0; seed < trials; seed++) {
    const dice = diceOf(gate.seededRandom(seed));
    const trialOf = ({ outcomes, baseline, grouping = {} }, outputs) => ({
      outcomes,
      outputs: { ...outputs, baseline: gate.constantOutput(baseline, outcomes.label.length) },
      groupings: independent
        ? []
        : [grouping.groups, grouping.times && gate.timeBlocks(grouping.times)].filter(Boolean),
    });
    const [then, now] = [draw(dice), draw(dice)];
    const ownTest = trialOf(then, { challenger: then.model(1) });
    const had = gate
      .skillMetrics(metric, then.outcomes.classCount)
      .flatMap((each) => gate.measureSkill(each, ownTest) ?? []);
    const trial = trialOf(now, { champion: now.model(1), challenger: now.model(blur) });
    const fresh = Uint32Array.from(now.outcomes.label.keys());
    const { faults, comparison } = gate.judgeTarget({ metric }, { trial, fresh, had });
    const passes = faults.length === 0 && comparison.worse === false;
    if (passes) passed++;
    if (passes && !gate.possibleLoss(comparison)) unwarned++;
    for (const side of ['champion', 'challenger']) errors[side] += gate.errorOf(metric, comparison[side]);
  }
  return { passed: passed / trials, unwarned: unwarned / trials, moreError: errors.challenger / errors.champion - 1 };
}
