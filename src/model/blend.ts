import { sum } from '../core/numbers.ts';
import { blendExplanations } from './blend-explanation.ts';
import { areFinite, ensure, type ModelKind } from './kind.ts';
import { type Objective, objectiveOf } from './objective.ts';

export interface Member<Model> {
  name: string;
  weight: number;
  model: Model;
}

/** A weighted mean of other models' outputs. It holds them, so it is opened and scored as one model. */
export interface Blend<Model> {
  kind: 'blend';
  /** Its link is `identity`. */
  objective: Objective;
  /** Their weights add up to 1. */
  members: Member<Model>[];
}

/** A member that is one fold's model. No model of a pipeline can have such a name. */
export const foldName = (fold: number): string => `fold ${fold + 1}`;

export function blendOf<Model>(objective: Objective, members: Member<Model>[]): Blend<Model> {
  return { kind: 'blend', objective: { ...objective, link: 'identity' }, members };
}

/** Adds in the members' order, so that training and scoring round alike. */
export function mixOutputs(weights: readonly number[], outputs: Float64Array[]): Float64Array {
  const mixed = new Float64Array(outputs[0].length);
  for (const [member, output] of outputs.entries()) {
    const weight = weights[member];
    if (weight > 0) for (let i = 0; i < mixed.length; i++) mixed[i] += weight * output[i];
  }
  return mixed;
}

const ROUNDING = 1e-9;

export function blendKind<Model extends { objective?: Objective; classCount?: number }>(
  inner: Required<ModelKind<Model>>,
): ModelKind<Blend<Model>> {
  return {
    predict({ objective, members }, table, rows) {
      const outputs = members.map(({ model }) => inner.predict(model, table, rows));
      const mixed = mixOutputs(
        members.map(({ weight }) => weight),
        outputs,
      );
      // Weights that add up to 1 in decimal may pass it in binary.
      return objective.task === 'classification' ? mixed.map((probability) => Math.min(probability, 1)) : mixed;
    },
    explain({ objective, members }, table) {
      const explained = members.map(({ weight, model }) => ({ weight, explanation: inner.explain(model, table) }));
      return blendExplanations(objective, table.length, explained);
    },
    describe({ members }) {
      // Of one model's folds, any one shows what they are.
      if (members[0].name === foldName(0)) {
        const { summary = '', ...inside } = inner.describe(members[0].model);
        return {
          ...inside,
          summary: `The mean of ${members.length} models, one from each fold. This is the first. ${summary}`,
        };
      }
      const shares = members.map(({ name, weight }) => `${name} (${Math.round(100 * weight)}%)`);
      return { summary: `A weighted mean of ${shares.join(', ')}.` };
    },
    reads: ({ members }) => [...new Set(members.flatMap(({ model }) => inner.reads(model)))],
    validate({ objective, members }) {
      const weights = members.map(({ weight }) => weight);
      const isShare = areFinite(weights) && weights.every((weight) => weight > 0);
      ensure(isShare && Math.abs(sum(weights, Number) - 1) < ROUNDING, 'the weights of its blend do not add up to 1');
      for (const { name, model } of members) {
        ensure(objectiveOf(model).classCount === objective.classCount, `its member "${name}" has other classes`);
        inner.validate(model);
      }
    },
    upgrade: (stored) => ({
      ...stored,
      members: stored.members.map((member) => ({ ...member, model: inner.upgrade(member.model) })),
    }),
  };
}
