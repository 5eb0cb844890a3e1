import type { Connection } from '@duckdb/node-bindings';
import { InputError } from '../../core/errors.ts';
import type { Column, NumberColumn } from '../../core/table.ts';
import type { ValueType } from '../../spec/column.ts';
import type { Fault, Faults } from '../contract.ts';
import { booleanLevels, canonicalLevel, toCategories } from '../values/categories.ts';
import { type Cells, type Converted, shown } from '../values/cells.ts';
import { notFinite } from '../values/conversion.ts';
import { isPastSafe } from '../values/seen.ts';
import { timestampText } from '../values/timestamps.ts';
import { download } from './download.ts';
import { complaintOf, isEngineFault, withSealedEngine } from './engine.ts';
import type { Expression } from './expression.ts';
import { type Upload, uploadColumn, uploadNumbers, uploadTable } from './upload.ts';

/** An expression, and the type in which its result is wanted. */
export interface Request {
  expression: Expression;
  as: ValueType;
  /** The column to name in a reject. */
  name: string;
}

export interface Inputs {
  length: number;
  declared: Map<string, Expression>;
  columns: Map<string, Converted>;
}

function selected({ expression: { sql, type }, as }: Request): string {
  if (type === 'timestamp') return `epoch_ms(${sql})::DOUBLE`;
  return as === 'category' && type === 'number' ? `${sql}::VARCHAR` : sql;
}

/** The results, and for each a column that is missing where it failed. Guarding is slower, so it comes second. */
async function run(
  connection: Connection,
  selections: string[],
  rows: number,
): Promise<{ results: Cells[]; checks?: Cells[] }> {
  const select = (list: string[]): Promise<Cells[]> =>
    download(connection, `SELECT ${list.join(', ')} FROM piece`, { rows, nan: Infinity });
  try {
    return { results: await select(selections) };
  } catch (error) {
    if (isEngineFault(error)) throw error;
    const guarded = [...selections.map((sql) => `TRY(${sql})`), ...selections.map((sql) => `TRY(${sql} IS NULL)`)];
    const columns = await select(guarded).catch((second) => {
      throw isEngineFault(second)
        ? second
        : new InputError(`An expression of the pipeline cannot be run: ${complaintOf(second)}.`);
    });
    return { results: columns.slice(0, selections.length), checks: columns.slice(selections.length) };
  }
}

function valueText(column: Column, row: number): string {
  if (column.kind === 'category') return column.codes[row] < 0 ? 'missing' : shown(column.levels[column.codes[row]]);
  if (Number.isNaN(column.values[row])) return 'missing';
  return column.kind === 'number' ? String(column.values[row]) : timestampText(column.values[row]);
}

/** The values that an expression read in a row, as in " where fare is 0". */
export function whereClause({ sources }: Expression, { columns }: Inputs, row: number): string {
  const values = sources
    .slice(0, 5)
    .map((name) => `${name} is ${valueText((columns.get(name) as Converted).column, row)}`);
  return values.length > 0 ? ` where ${values.join(' and ')}` : '';
}

export function expressionFault({ expression, name }: Request, inputs: Inputs, row: number, problem: string): Fault {
  const cause = `${expression.key} ${problem}`;
  return { kind: 'unreadable', column: name, cause, reason: cause + whereClause(expression, inputs, row) };
}

function toColumn(cells: Cells, { expression: { type }, as, name }: Request): Converted {
  const faults: Faults = new Map();
  if (cells.kind === 'text') {
    return toCategories(name, cells, (text) => {
      if (type === 'number' && /inf|nan/.test(text)) return notFinite;
      return text === '' ? null : canonicalLevel(text, type === 'number');
    });
  }
  const { values } = cells;
  if (as === 'number' || as === 'timestamp') return { column: { kind: as, values }, faults };
  const codes = new Int32Array(values.length);
  for (let row = 0; row < codes.length; row++) codes[row] = Number.isNaN(values[row]) ? -1 : values[row];
  return { column: { kind: 'category', codes, levels: booleanLevels() }, faults };
}

function finish(request: Request, inputs: Inputs, cells: Cells, check: Cells | undefined): Converted {
  const { column, faults } = toColumn(cells, request);
  const fail = (row: number, problem: string): void =>
    void faults.set(row, expressionFault(request, inputs, row, problem));
  for (const row of faults.keys()) fail(row, notFinite.problem);
  if (column.kind !== 'category') {
    const { values } = column;
    for (let row = 0; row < values.length; row++) {
      if (Math.abs(values[row]) !== Infinity) continue;
      values[row] = Number.NaN;
      fail(row, notFinite.problem);
    }
  }
  (check as NumberColumn | undefined)?.values.forEach((value, row) => {
    if (Number.isNaN(value)) fail(row, 'cannot be computed');
  });
  const long = request.expression.whole && cells.kind !== 'text' && cells.values.find(isPastSafe);
  return { column, faults, seen: long ? { longNumber: `about ${long}` } : {} };
}

function uploadsFor(requests: Request[], { length, declared, columns }: Inputs): Map<string, Upload> {
  const uploads = new Map<string, Upload>();
  for (const name of new Set(requests.flatMap(({ expression }) => expression.sources))) {
    const { sql, type } = declared.get(name) as Expression;
    uploads.set(sql, uploadColumn((columns.get(name) as Converted).column, type === 'boolean'));
  }
  // Constants still need a row for each row.
  return uploads.size > 0 ? uploads : uploads.set('filler', uploadNumbers(new Float64Array(length)));
}

/** Computes each request for every row. A row on which one fails has a missing value and a fault there. */
export async function evaluate(requests: Request[], inputs: Inputs): Promise<Map<Request, Converted>> {
  const answers = new Map<Request, Converted>();
  for (const request of requests) {
    const { term, type } = request.expression;
    const source = term.source !== undefined && type === request.as && inputs.columns.get(term.source);
    if (source) answers.set(request, { column: source.column, faults: new Map() });
  }
  const computed = requests.filter((request) => !answers.has(request));
  if (computed.length === 0) return answers;
  const { results, checks } = await withSealedEngine(async (connection) => {
    await uploadTable(connection, 'piece', uploadsFor(computed, inputs), inputs.length);
    return run(connection, computed.map(selected), inputs.length);
  });
  computed.forEach((request, index) => {
    answers.set(request, finish(request, inputs, results[index], checks?.[index]));
  });
  return answers;
}
