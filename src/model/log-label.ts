import { areFinite, ensure, type ModelKind } from './kind.ts';
import type { Model } from './model.ts';
import type { Objective } from './objective.ts';
import type { Explanation } from './output.ts';

/**
 * A model of log(label + shift). Its output is `factor * exp(that) - shift`, within `least` and `most`. The factor
 * makes up for the mean of a log being less than the log of the mean.
 */
export interface LogLabelModel {
  kind: 'log-label';
  objective: Objective;
  shift: number;
  factor: number;
  least: number;
  most: number;
  model: Model;
}

type Inverse = Pick<LogLabelModel, 'shift' | 'factor' | 'least' | 'most'>;

export function fromLog({ shift, factor, least, most }: Inverse, log: number): number {
  return Math.max(least, Math.min(factor * Math.exp(log) - shift, most));
}

/** A row's contributions keep their proportions, and add up to its value. */
function inLabelUnits(inverse: Inverse, { features, base: [base], contributions, words }: Explanation): Explanation {
  const baseValue = fromLog(inverse, base);
  const slopes = Array.from({ length: contributions.length / features.length }, (_, row) => {
    const total = contributions.subarray(row * features.length, (row + 1) * features.length).reduce((a, b) => a + b);
    return Math.abs(total) > 1e-9 ? (fromLog(inverse, base + total) - baseValue) / total : baseValue + inverse.shift;
  });
  const scaled = Object.entries(words ?? {}).map(([feature, rows]) => [
    feature,
    rows.map((own, row) => own.map(({ word, contribution }) => ({ word, contribution: contribution * slopes[row] }))),
  ]);
  return {
    scale: 'value',
    features,
    base: [baseValue],
    contributions: contributions.map((part, at) => part * slopes[Math.floor(at / features.length)]),
    ...(words && { words: Object.fromEntries(scaled) }),
  };
}

export function logLabelKind(inner: Required<ModelKind<Model>>): ModelKind<LogLabelModel> {
  return {
    predict: (model, table, rows) => inner.predict(model.model, table, rows).map((log) => fromLog(model, log)),
    explain: (model, table) => inLabelUnits(model, inner.explain(model.model, table)),
    describe({ model }) {
      const { summary, ...inside } = inner.describe(model);
      return { ...inside, summary: [summary ?? [], 'It learned the log of the label.'].flat().join(' ') };
    },
    reads: ({ model }) => inner.reads(model),
    validate({ shift, factor, least, most, model }) {
      ensure(areFinite([shift, factor, least, most]), 'it lacks the way back from the log');
      inner.validate(model);
    },
    upgrade: (stored) => ({ ...stored, model: inner.upgrade(stored.model) }),
  };
}
