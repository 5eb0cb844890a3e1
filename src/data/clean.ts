import {
  type CategoryColumn,
  type Column,
  labelColumn,
  type NumberColumn,
  rowsWhere,
  takeRows,
  weightColumn,
} from '../core/table.ts';
import type { Batch, Fault, Faults, Purpose, TypedRows } from './contract.ts';
import { DELETED } from './forms/parquet/view.ts';
import { needsOf } from './needs.ts';
import type { ReadingPlan, TargetPlan } from './plan.ts';
import { evaluate, expressionFault, type Inputs, type Request, whereClause } from './sql/evaluate.ts';
import type { Expression } from './sql/expression.ts';
import type { Converted } from './values/cells.ts';
import { seenIn } from './values/seen.ts';

/** What becomes of each row. The first verdict on a row stands. */
interface Verdicts {
  faults: Faults;
  /** 1 for a row that is rejected or filtered. */
  dropped: Uint8Array;
}

function reject({ faults, dropped }: Verdicts, row: number, fault: Fault): void {
  if (!dropped[row]) faults.set(row, fault);
  dropped[row] = 1;
}

function rejectAll(verdicts: Verdicts, faults: Faults): void {
  for (const [row, fault] of faults) reject(verdicts, row, fault);
}

const isMissing = (column: Column, row: number): boolean =>
  column.kind === 'category' ? column.codes[row] < 0 : Number.isNaN(column.values[row]);

function withMissing(column: Column, rows: number[]): Column {
  if (rows.length === 0) return column;
  const copy =
    column.kind === 'category'
      ? { ...column, codes: column.codes.slice() }
      : { ...column, values: column.values.slice() };
  for (const row of rows) {
    if (copy.kind === 'category') copy.codes[row] = -1;
    else copy.values[row] = Number.NaN;
  }
  return copy;
}

/** One piece on its way from typed columns to a batch. */
interface Cleaning {
  plan: ReadingPlan;
  purpose: Purpose;
  inputs: Inputs;
  verdicts: Verdicts;
  answer(request: Request): Converted;
}

/** A rule passes only where it is true, as in a WHERE clause. Rows that could not be read are not counted. */
function applyRules({ plan, purpose, inputs, verdicts, answer }: Cleaning, rules: Request[]): number[] {
  const failedByRule = plan.rules.map(() => 0);
  const unread = verdicts.dropped.slice();
  for (const request of rules) {
    const index = plan.rules.indexOf(request.expression);
    const { column, faults } = answer(request);
    const { codes } = column as CategoryColumn;
    const cause = `fails the rule ${plan.spec.filter[index]}`;
    for (let row = 0; row < codes.length; row++) {
      if (codes[row] === 1 || unread[row] || faults.has(row)) continue;
      failedByRule[index]++;
      if (purpose === 'train') verdicts.dropped[row] = 1;
      else if (plan.spec.scoring.filter && !verdicts.dropped[row]) {
        reject(verdicts, row, { kind: 'rule', cause, reason: cause + whereClause(request.expression, inputs, row) });
      }
    }
  }
  return failedByRule;
}

function trainingTarget({ inputs, verdicts, answer }: Cleaning, request: Request, isWeight: boolean): Column {
  const { column, faults } = answer(request);
  rejectAll(verdicts, faults);
  for (let row = 0; row < inputs.length; row++) {
    const missing = isMissing(column, row);
    if (!(missing || (isWeight && (column as NumberColumn).values[row] < 0)) || verdicts.dropped[row]) continue;
    const fault = expressionFault(request, inputs, row, missing ? 'is missing' : 'is negative');
    reject(verdicts, row, isWeight ? fault : { ...fault, kind: 'no-label' });
  }
  return column;
}

/** At scoring, a label or weight that rests on a bad cell is missing, whatever its SQL makes of a NULL. */
function scoringTarget({ inputs, answer }: Cleaning, request: Request, isWeight: boolean): Column {
  const { column } = answer(request);
  const bad = request.expression.sources.flatMap((name) => [...(inputs.columns.get(name) as Converted).faults.keys()]);
  const negative = isWeight ? rowsWhere(inputs.length, (row) => (column as NumberColumn).values[row] < 0) : [];
  return withMissing(column, [...bad, ...negative]);
}

/** The label and weight of a target, by their names in the table, as far as the rows have their columns. */
function targetRequests(
  { name, task, label, weight }: TargetPlan,
  present: (expression: Expression) => boolean,
): [string, Request][] {
  if (!present(label)) return [];
  const classType = label.type === 'boolean' ? 'boolean' : 'category';
  const request = (expression: Expression, as: Request['as']): Request => ({
    expression,
    as,
    name: expression.term.source ?? name,
  });
  const requests: [string, Request][] = [
    [labelColumn(name), request(label, task === 'regression' ? 'number' : classType)],
  ];
  if (weight && present(weight)) requests.push([weightColumn(name), request(weight, 'number')]);
  return requests;
}

function batchOf(
  rows: TypedRows,
  columns: Map<string, Column>,
  verdicts: Verdicts,
  failedByRule: number[],
): Omit<Batch, 'seen'> {
  const { firstRow, length } = rows;
  const kept = rowsWhere(length, (row) => verdicts.dropped[row] === 0);
  const table = kept.length === length ? { length, columns } : takeRows({ length, columns }, kept);
  const rejects = [...verdicts.faults]
    .filter(([, fault]) => fault !== DELETED)
    .sort(([a], [b]) => a - b)
    .map(([row, fault]) => ({ row: firstRow + row, ...fault }));
  const read = length - (verdicts.faults.size - rejects.length);
  const rowNumbers = kept.slice();
  for (let row = 0; row < kept.length; row++) rowNumbers[row] += firstRow;
  const filtered = read - kept.length - rejects.length;
  return { read, rowNumbers, table, rejects, filtered, failedByRule, typed: rows };
}

/**
 * Derives columns, applies the rules and computes the labels. Rules come before failed expressions,
 * so that "distance > 0" keeps "fare / distance" from making a row unreadable.
 */
export async function cleanRows(rows: TypedRows, plan: ReadingPlan, purpose: Purpose): Promise<Batch> {
  const needs = needsOf(plan, purpose);
  const present = ({ sources }: Expression): boolean => sources.every((name) => rows.columns.has(name));
  const outputs = (purpose === 'train' ? plan.columns : plan.features).map(({ name }): Request => {
    const expression = (plan.declared.get(name) ?? plan.derived.get(name)) as Expression;
    return { expression, as: expression.type, name };
  });
  const rules = needs.rules
    .filter(present)
    .map((expression): Request => ({ expression, as: 'boolean', name: expression.key }));
  const targets = new Map(plan.targets.flatMap((target) => targetRequests(target, present)));
  const inputs = { length: rows.length, declared: plan.declared, columns: rows.columns };
  const answers = await evaluate([...outputs, ...rules, ...targets.values()], inputs);
  const answer = (request: Request): Converted => answers.get(request) as Converted;

  const verdicts: Verdicts = { faults: new Map(), dropped: new Uint8Array(rows.length) };
  const cleaning = { plan, purpose, inputs, verdicts, answer };
  rejectAll(verdicts, rows.faults);
  for (const name of needs.required) rejectAll(verdicts, (rows.columns.get(name) as Converted).faults);
  const failedByRule = applyRules(cleaning, rules);
  const binding = purpose === 'train' || plan.spec.scoring.filter ? rules : [];
  for (const request of [...outputs, ...binding]) rejectAll(verdicts, answer(request).faults);

  const columns = new Map(outputs.map((request) => [request.name, answer(request).column]));
  const readTarget = purpose === 'train' ? trainingTarget : scoringTarget;
  for (const [name, request] of targets)
    columns.set(name, readTarget(cleaning, request, name.startsWith(weightColumn(''))));
  const computed = [...answers].map(([{ name }, converted]): [string, Converted] => [name, converted]);
  return { ...batchOf(rows, columns, verdicts, failedByRule), seen: seenIn([...rows.columns, ...computed]) };
}
