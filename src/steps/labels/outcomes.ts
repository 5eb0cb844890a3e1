// Turns matches into labelled rows: each version's own label, from the file's columns and those kept at scoring.
import { concatenate } from '../../core/numbers.ts';
import { gather, labelColumn, type Table, takeRows, weightColumn } from '../../core/table.ts';
import type { ReadingPlan, TargetPlan } from '../../data/plan.ts';
import { evaluate, type Request } from '../../data/sql/evaluate.ts';
import type { Expression } from '../../data/sql/expression.ts';
import type { Converted } from '../../data/values/cells.ts';
import type { Version } from '../../documents/version.ts';
import { takeKeys } from '../../labels/keys.ts';
import { LabelledRows } from '../../labels/labelled.ts';
import type { Pairs } from '../../labels/matcher.ts';
import { stackTables, stackWords } from '../../labels/stack.ts';
import { knownLabels, labelsOf } from '../../metrics/labels.ts';
import { takeOutput } from '../../metrics/outcomes.ts';
import { ownReading } from '../gate/trained-rows.ts';
import { finishedNames, type LabelBatch } from './label-file.ts';
import type { Predicted } from './match.ts';

export type Match = Pairs & { kept: Predicted };

export interface TargetRows {
  target: string;
  labelled: LabelledRows;
  /** Matched rows whose label is missing, unreadable or of an unknown class. */
  leftOut: number;
  /** Set if the label cannot be computed at all: the columns that it lacks. */
  lacks?: string[];
}

const kindOf = ({ type }: Expression): string => (type === 'number' || type === 'timestamp' ? type : 'category');

/** The rows' label and weight, as a table has them in training, and the file's columns that they rest on. */
async function computeLabel(
  reading: ReadingPlan,
  target: TargetPlan,
  given: Table,
  kept: Table,
): Promise<{ table: Table; reads: string[] } | { lacks: string[] }> {
  const { name, task, label, weight } = target;
  const known = [...kept.columns, ...given.columns].filter(([column, { kind }]) => {
    const declared = reading.declared.get(column);
    return declared && kindOf(declared) === kind;
  });
  const columns = new Map(
    known.map(([column, values]): [string, Converted] => [column, { column: values, faults: new Map() }]),
  );
  const isGiven = (column: string): boolean => given.columns.has(column);
  const canCompute = ({ sources }: Expression): boolean => sources.every((column) => columns.has(column));
  const finished = label.sources.every(isGiven) ? undefined : finishedNames(target, reading).find(isGiven);
  if (!finished && !(canCompute(label) && label.sources.some(isGiven))) {
    const absent = label.sources.filter((column) => !columns.has(column));
    return { lacks: absent.length > 0 ? absent : label.sources };
  }

  const asClass = label.type === 'boolean' ? 'boolean' : 'category';
  const requests = new Map<string, Request>();
  if (!finished)
    requests.set(labelColumn(name), { expression: label, as: task === 'regression' ? 'number' : asClass, name });
  if (weight && canCompute(weight)) requests.set(weightColumn(name), { expression: weight, as: 'number', name });
  const answers = await evaluate([...requests.values()], { length: given.length, declared: reading.declared, columns });
  const computed = new Map(
    [...requests].map(([column, request]) => [column, (answers.get(request) as Converted).column]),
  );
  const ready = finished && given.columns.get(finished);
  if (ready) computed.set(labelColumn(name), ready);
  const reads = [...(finished ? [finished] : label.sources), ...(weight?.sources ?? [])];
  return { table: { length: given.length, columns: computed }, reads };
}

/** For matches with one version's predictions, all kept with the same columns. */
export async function labelledRowsOf(
  version: Version,
  batch: LabelBatch,
  matches: Match[],
  sentAt: number,
): Promise<TargetRows[]> {
  const reading = await ownReading(version);
  const labelRows = stackWords(matches.map((match) => match.labelRows));
  const given = takeRows(batch.table, labelRows);
  const kept = stackTables(matches.map(({ kept, predictedRows }) => takeRows(kept.inputs, predictedRows)));
  const scoredAt = concatenate(
    matches.map(({ kept, labelRows }) => new Float64Array(labelRows.length).fill(kept.scoredAt)),
  );

  const found: TargetRows[] = [];
  for (const plan of reading.targets) {
    const { name: target } = plan;
    const { classes } = version.targets[target];
    const classCount = classes?.names.length ?? 0;
    const computed = await computeLabel(reading, plan, given, kept);
    if ('lacks' in computed) {
      found.push({ target, labelled: new LabelledRows(classCount), leftOut: 0, lacks: computed.lacks });
      continue;
    }
    const labels = labelsOf(computed.table, target, classes);
    // A label that rests on a bad cell is missing, whatever its SQL makes of a NULL.
    const unreadable = computed.reads
      .flatMap((column) => batch.unreadable.get(column) ?? [])
      .filter(({ size }) => size > 0);
    const isSound = (row: number): boolean =>
      !(Number(labels.weight?.[row]) < 0) && !unreadable.some((rows) => rows.has(labelRows[row]));
    const { rows, outcomes } = knownLabels(labels, isSound);
    const outputs = matches.map(({ kept, predictedRows }) =>
      takeOutput(kept.outputs.get(target) as Float64Array, predictedRows, classCount),
    );
    const labelled = LabelledRows.of({
      hashes: takeKeys(batch.hashes, gather(labelRows, rows)),
      scoredAt: gather(scoredAt, rows),
      sentAt,
      outcomes,
      output: takeOutput(concatenate(outputs), rows, classCount),
    });
    found.push({ target, labelled, leftOut: labelRows.length - rows.length });
  }
  return found;
}
