import { InputError } from '../../core/errors.ts';
import { sampleRows } from '../../core/random.ts';
import { gather } from '../../core/table.ts';
import { fromLog, type LogLabelModel } from '../../model/log-label.ts';
import { regressionLoss } from '../../model/losses.ts';
import { type Model, predict } from '../../model/model.ts';
import { objectiveFor, objectiveOf } from '../../model/objective.ts';
import type { Fitted, TrainingSet } from '../learner.ts';
import { weightsOf } from '../score-loss.ts';

/** A label's log is that of the label plus `shift`, or of `lowest`: other rows may lie below all those learned from. */
export interface LogScale {
  shift: number;
  lowest: number;
}

export interface LogLabel {
  set: TrainingSet;
  scale: LogScale;
  /** Brings a fit of `set` back to the label's units. `read` is the set that its model can predict from. */
  restore(fitted: Fitted<Model>, read: TrainingSet): Omit<Fitted<Model>, 'model'> & { around(model: Model): Model };
}

const SAMPLE_ROWS = 2000;
/** An exponential can run away on an unusual row, so a prediction is at most this many times the largest label. */
const REACH = 3;

export function logsOf({ label, rows }: TrainingSet, { shift, lowest }: LogScale): Float64Array {
  if (rows.some((row) => label[row] < 0))
    throw new InputError('logLabel needs labels that are not negative. Remove it.');
  return label.map((value) => Math.log(Math.max(value + shift, lowest)));
}

/** A quantile of the log is the log of the quantile. For a mean, the log is fitted by least squares and then corrected. */
export function logLabelOf(set: TrainingSet): LogLabel {
  const objective = objectiveOf(set);
  const labels = gather(set.label, set.rows).sort();
  if (objective.task !== 'regression') throw new InputError('logLabel is for regression. Remove it.');
  const shift = labels[0] > 0 ? 0 : (labels.find((label) => label > 0) ?? 1);
  const isOfMean = regressionLoss(objective).quantile === undefined;
  const lowest = (labels[0] + shift) / 2;
  const scale = { shift, lowest };
  const label = logsOf(set, scale);
  const least = objective.link === 'log' ? lowest / 1000 : 0;
  const most = Math.min(REACH * (labels[labels.length - 1] + shift), Number.MAX_VALUE);

  function factorOf(model: Model, read: TrainingSet): number {
    const rows = gather(read.rows, sampleRows(read.rows.length, SAMPLE_ROWS));
    const logs = predict(model, read.table, rows);
    const weights = weightsOf(read, rows);
    // Duan's smearing estimate, with each residual bounded so that one wild label cannot move it.
    const ratios = weights.map((weight, i) => weight * Math.exp(Math.min(label[rows[i]] - logs[i], 5)));
    return ratios.reduce((a, b) => a + b) / weights.reduce((a, b) => a + b) || 1;
  }

  return {
    set: { ...set, label, objective: isOfMean ? objectiveFor(0) : objective },
    scale,
    restore({ model, heldOutput, ...rest }, read) {
      const inverse = { shift, factor: isOfMean ? factorOf(model, read) : 1, least, most };
      return {
        ...rest,
        ...(heldOutput && { heldOutput: heldOutput.map((log) => fromLog(inverse, log)) }),
        around: (inner): LogLabelModel => ({
          kind: 'log-label',
          objective: { ...objective, link: 'identity' },
          ...inverse,
          model: inner,
        }),
      };
    },
  };
}
