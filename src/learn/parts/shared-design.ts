import { sum } from '../../core/numbers.ts';
import { BLOCK_ROWS } from '../../features/blocks.ts';
import { factorsOf, readNumbers, termReader } from '../../features/terms.ts';
import { objectiveOf } from '../../model/objective.ts';
import type { TrainingSet } from '../learner.ts';
import type { Design, DesignTerm } from '../linear/design.ts';
import { sampleOf } from '../linear/moments.ts';
import type { DesignSummary } from './design-summary.ts';

export const widthOf = ({ terms }: DesignSummary): number => sum(terms, ({ cells }) => cells.length);

function bindTerm(
  { features }: DesignSummary,
  { term, cells }: DesignSummary['terms'][number],
  set: TrainingSet,
): Omit<DesignTerm, 'first'> {
  const isOneHot = factorsOf(term, features).numbers.length === 0;
  if (!isOneHot && cells.length === 1) {
    const [{ mean, deviation }] = cells;
    const read = termReader(term, features, set.table, { centre: mean, factor: deviation > 0 ? 1 / deviation : 0 });
    return { term, shape: 'dense', columns: [{ ...cells[0], factor: Number(deviation > 0), shift: 0 }], read };
  }
  const scale = isOneHot
    ? 1
    : cells.reduce((most, { mean, deviation }) => Math.max(most, Math.hypot(mean, deviation)), 1e-300);
  const columns = cells.map((cell) => ({
    ...cell,
    factor: cell.deviation > 0 ? scale / cell.deviation : 0,
    shift: cell.deviation > 0 ? cell.mean / cell.deviation : 0,
  }));
  const read = termReader(term, features, set.table, { centre: 0, factor: 1 / scale });
  return { term, shape: isOneHot ? 'one-hot' : 'slopes', columns, read };
}

/** One part's rows under the design of all parts, so that sums over them can be added to those of the others. */
export function sharedDesign(summary: DesignSummary, set: TrainingSet): Design {
  const { features, label, concentration } = summary;
  let width = 0;
  const terms = summary.terms.map((term): DesignTerm => {
    width += term.cells.length;
    return { ...bindTerm(summary, term, set), first: width - term.cells.length };
  });
  const values = new Float64Array(BLOCK_ROWS);
  return {
    sample: { ...sampleOf(set.rows, set.weight), bessel: concentration < 1 ? 1 / Math.sqrt(1 - concentration) : 1 },
    features,
    terms,
    columns: terms.flatMap(({ columns }) => columns),
    objective: objectiveOf(set),
    table: set.table,
    labels: set.label,
    label,
    readLabel(block) {
      readNumbers(set.label, label.mean, { centre: label.mean, factor: 1 / label.deviation }, block, values);
      return values;
    },
  };
}
