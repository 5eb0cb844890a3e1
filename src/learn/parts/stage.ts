// What stands between a table and a bare learner is fitted once, on the sample, and serves every part.
import { allRows, type Feature } from '../../core/table.ts';
import { applyEncoding, type FittedEncoding } from '../../model/encoding.ts';
import type { LogLabelModel } from '../../model/log-label.ts';
import type { Model } from '../../model/model.ts';
import { type Objective, objectiveOf } from '../../model/objective.ts';
import type { StagedLearner } from '../encoding/with-encoding.ts';
import type { Params, TrainingSet } from '../learner.ts';

export interface Stage {
  /** The bare learner's. */
  params: Params;
  objective: Objective;
  features: Feature[];
  terms?: string[][];
  encoding?: FittedEncoding;
  logLabel?: Omit<LogLabelModel, 'model'>;
}

/** Takes the sample's model apart, into its stage and what the bare learner made. */
export function stageOf(
  learner: StagedLearner,
  sample: TrainingSet,
  params: Params,
  model: Model,
): { stage: Stage; bare: Model } {
  const { set, own, encoding } = learner.prepare(sample, params);
  const { model: unlogged, ...logLabel } = model.kind === 'log-label' ? model : { model };
  const bare = unlogged.kind === 'encoded' ? unlogged.model : unlogged;
  const stage = {
    params: own(params),
    objective: objectiveOf(set),
    features: set.features,
    terms: set.terms,
    encoding,
  };
  return { stage: 'kind' in logLabel ? { ...stage, logLabel } : stage, bare };
}

export function withStage({ encoding, logLabel }: Stage, bare: Model): Model {
  const model: Model = encoding ? { kind: 'encoded', objective: objectiveOf(bare), encoding, model: bare } : bare;
  return logLabel ? { ...logLabel, model } : model;
}

const sameColumns = (a: Feature[], b: Feature[]): boolean => JSON.stringify(a) === JSON.stringify(b);

/**
 * A part as the bare learner reads it. Statistics must not have seen a row's label or its group's, so the sample, and
 * any part whose groups the sample may share, is cross-fitted on its own rows.
 */
export function throughStage(
  learner: StagedLearner,
  stage: Stage,
  set: TrainingSet,
  params: Params,
  isSample: boolean,
): TrainingSet {
  const { objective, features, terms, encoding, logLabel } = stage;
  const label = logLabel
    ? set.label.map((value) => Math.log(Math.max(value + logLabel.shift, Number.MIN_VALUE)))
    : set.label;
  const bare = { ...set, label, objective, features, terms };
  if (!encoding) return bare;
  const own = isSample || set.group ? learner.prepare(set, params).set : undefined;
  const table =
    own && sameColumns(own.features, features)
      ? own.table
      : applyEncoding(encoding, set.table, allRows(set.table.length));
  return { ...bare, table };
}
