// What stands between a table and a bare learner is fitted once, on the sample, and serves every part.
import { allRows, type Column, type Feature, type Table } from '../../core/table.ts';
import { type FittedEncoding, madeColumns } from '../../model/encoding.ts';
import type { LogLabelModel } from '../../model/log-label.ts';
import type { Model } from '../../model/model.ts';
import { type Objective, objectiveOf } from '../../model/objective.ts';
import { type LogScale, logsOf } from '../encoding/log-label.ts';
import { crossFittedTable, type Encoder } from '../encoding/stage.ts';
import type { StagedLearner } from '../encoding/with-encoding.ts';
import type { Params, TrainingSet } from '../learner.ts';

export interface Stage {
  /** The bare learner's. */
  params: Params;
  objective: Objective;
  features: Feature[];
  terms?: string[][];
  encoder?: Encoder;
  logScale?: LogScale;
  logLabel?: Omit<LogLabelModel, 'model'>;
}

/** Takes the sample's model apart, into its stage and what the bare learner made of `set`. */
export function stageOf(
  learner: StagedLearner,
  sample: TrainingSet,
  params: Params,
  model: Model,
): { stage: Stage; bare: Model; set: TrainingSet } {
  const { set, own, encoder, logScale } = learner.prepare(sample, params);
  const { model: unlogged, ...logLabel } = model.kind === 'log-label' ? model : { model };
  const bare = unlogged.kind === 'encoded' ? unlogged.model : unlogged;
  const { features, terms } = set;
  const stage = { params: own(params), objective: objectiveOf(set), features, terms, encoder, logScale };
  return { stage: 'kind' in logLabel ? { ...stage, logLabel } : stage, bare, set };
}

export function withStage({ encoder, logLabel }: Stage, bare: Model): Model {
  const encoding = encoder?.encoding;
  const model: Model = encoding ? { kind: 'encoded', objective: objectiveOf(bare), encoding, model: bare } : bare;
  return logLabel ? { ...logLabel, model } : model;
}

/** Unlike `applyEncoding`, this copies no column. */
function withColumnsOf(encoding: FittedEncoding, { length, columns }: Table): Table {
  const made = madeColumns(encoding, { length, columns }, allRows(length));
  const added = made.map(([name, values]): [string, Column] => [name, { kind: 'number', values }]);
  return { length, columns: new Map([...columns, ...added]) };
}

/**
 * A part as the bare learner reads it. The sample's statistics serve only rows that they can tell nothing of: not the
 * sample itself, and no part that shares its groups or its stretch of time. Those are cross-fitted on their own rows.
 */
export function throughStage(stage: Stage, set: TrainingSet, isSample: boolean): TrainingSet {
  const { objective, features, terms, encoder, logScale } = stage;
  const bare = { ...set, label: logScale ? logsOf(set, logScale) : set.label, objective, features, terms };
  if (!encoder) return bare;
  const table =
    isSample || set.group || set.time ? crossFittedTable(bare, encoder) : withColumnsOf(encoder.encoding, set.table);
  return { ...bare, table };
}
