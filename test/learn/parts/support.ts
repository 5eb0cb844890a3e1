import { allRows, gather, takeRows } from '../../../src/core/table.ts';
import { learners } from '../../../src/learn/learners.ts';
import { stageOf, throughStage } from '../../../src/learn/parts/stage.ts';
import { dealtTo } from '../../../src/parts/deal.ts';
import { afterStorage, repeat } from '../../support/synthetic.ts';
import { fit } from '../support.ts';

export const PARTS = 4;

/** Deals a set's rows, and fits the first part as a run does. `bareSet` gives a part as the bare learner reads it. */
export function dealt(algorithm, whole, params) {
  const parts = repeat(PARTS, (part) => {
    const rows = dealtTo(part, PARTS, 0, whole.rows.length);
    const arrays = ['label', 'weight', 'group', 'time'].map((key) => [key, whole[key] && gather(whole[key], rows)]);
    return { ...whole, table: takeRows(whole.table, rows), rows: allRows(rows.length), ...Object.fromEntries(arrays) };
  });
  const [learner, sampleModel] = [learners[algorithm], fit(algorithm, parts[0], params).model];
  const { set: _set, ...taken } = stageOf(learner, parts[0], learner.params.parse(params), sampleModel);
  const { stage, bare } = afterStorage(taken);
  return { parts, sampleModel, stage, bare, bareSet: (part) => throughStage(stage, parts[part], part === 0) };
}
