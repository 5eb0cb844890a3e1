import type { PipelineFile } from '../spec/schema.ts';
import type { Candidate } from './columns.ts';
import { labelShapeOf } from './loss.ts';
import { tableShapeOf } from './portfolio-shape.ts';
import type { DraftTarget } from './target.ts';

export type Effort = 'quick' | 'normal' | 'best';

type Target = PipelineFile['targets'][string];

export interface TableFacts {
  /** The columns that become features, in their roles. */
  candidates: Candidate[];
  /** How many features they give. */
  features: number;
  /** In the whole table, as nearly as is known. */
  totalRows: number;
  whole: boolean;
  effort?: Effort;
}

export interface Portfolio {
  folds: number;
  /** The target's keys. */
  target: Pick<Target, 'loss' | 'metric' | 'models'>;
  /** About the target. */
  note?: string;
}

export function portfolioFor({ task, label }: DraftTarget, facts: TableFacts): Portfolio {
  const classCount = task === 'regression' ? 0 : Math.max(2, label.distinct);
  const shape = tableShapeOf(facts.candidates, facts.features, facts.totalRows, classCount);
  const values = label.column.kind === 'category' || classCount > 0 ? new Float64Array() : label.column.values;
  const { loss, note } = labelShapeOf(values, facts.whole);
  const params = { numTrees: 2000, learningRate: 0.05, earlyStoppingRounds: 50, featureSubsetStrategy: 0.5 };
  const models: Target['models'] = {
    linear: { algorithm: 'sparse-linear', params: { pieces: 8 } },
    gbt: { algorithm: 'gbt', params: { ...params, maxDepth: shape.rows < 2000 ? 3 : 6 } },
    blend: { algorithm: 'blend' },
  };
  return { folds: shape.rows < 50_000 ? 5 : 3, target: { ...(loss && { loss, metric: 'rmse' }), models }, note };
}
