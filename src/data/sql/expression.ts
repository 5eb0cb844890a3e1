import { createHash } from 'node:crypto';
import duckdb, { type Connection } from '@duckdb/node-bindings';
import { InputError, messageOf } from '../../core/errors.ts';
import type { ValueType } from '../../spec/column.ts';
import { isIntegerType, isNumericType, isTimeType } from '../forms/stored-types.ts';
import { limits } from '../limits.ts';
import { isPastSafe } from '../values/seen.ts';
import { downloadStrings } from './download.ts';
import { complaintOf, isEngineFault } from './engine.ts';
import { allNodes, isChanging, isSystemFunction, operandsOf, parseSql, type SqlNode } from './syntax.ts';

/** The shape of an expression, with derived columns written out. Equal expressions have equal ids. */
export interface Term {
  id: string;
  /** The declared column, if the term is nothing else. */
  source?: string;
  /** The function or operator at its top. */
  operation: string;
  operands: Term[];
}

/** A checked expression, or a declared column. */
export interface Expression {
  /** Where the pipeline file has it, such as "derive.hour". */
  key: string;
  /** SQL over the table `piece`, whose columns are named by `columnId`. */
  sql: string;
  type: ValueType;
  /** For a category whose spellings are all levels of their own. */
  exact?: boolean;
  /** Whether SQL gives it as a whole number, whose digits a double may not hold. */
  whole?: boolean;
  /** The declared and derived columns that it reads, directly or not. */
  reads: string[];
  /** The declared ones among them. */
  sources: string[];
  term: Term;
}

export const columnId = (position: number): string => `"$${position}"`;

const sqlTypes = { number: 'DOUBLE', category: 'VARCHAR', timestamp: 'TIMESTAMP', boolean: 'BOOLEAN' } as const;

export interface Scope {
  connection: Connection;
  /** The column that an expression means by a name. It throws if there is none. */
  resolve(name: string, key: string): Promise<{ name: string; expression: Expression }>;
}

export const refuse = (key: string, why: string): InputError => new InputError(`${key}: ${why}`);

async function parseExpression(connection: Connection, key: string, text: string): Promise<SqlNode> {
  const parsed = await parseSql(connection, `SELECT ${text}`);
  if ('error' in parsed) {
    const advice = 'Put text in single quotes, and a name that has spaces or is an SQL word in double quotes.';
    throw refuse(key, `${parsed.error}. ${advice}`);
  }
  // Parsing both bare and in brackets leaves no room for a clause, an alias or a bracket that closes ours.
  const bracketed = await parseSql(connection, `SELECT (${text}\n)`);
  const list = parsed.statements[0]?.select_list as SqlNode[] | undefined;
  if ('error' in bracketed || parsed.statements.length !== 1 || list?.length !== 1) {
    throw refuse(key, 'write one expression, with no clause, alias or ";". A name with spaces needs double quotes.');
  }
  return list[0];
}

const refusedClasses = new Map([
  ['SUBQUERY', 'a subquery'],
  ['WINDOW', 'a window function'],
  ['STAR', '"*" or COLUMNS'],
  ['PARAMETER', 'a parameter'],
  ['POSITIONAL_REFERENCE', 'a column by its position'],
]);

function checkNode(key: string, node: SqlNode): void {
  const refused = refusedClasses.get(node.class ?? '');
  if (refused) throw refuse(key, `an expression reads the columns of one row by name, so it cannot use ${refused}.`);
  const name = node.function_name;
  if (name === undefined) return;
  if (isChanging(name, node.children?.length) || isSystemFunction(name)) {
    throw refuse(key, `${name}() does not depend on the row alone, so results could not be repeated.`);
  }
  if (node.catalog || (node.schema && node.schema !== 'main'))
    throw refuse(key, `call ${name}() with no "." before it.`);
}

/** A place where an expression names a column. */
interface Mention {
  node: SqlNode;
  parent?: SqlNode;
}

function mentionsIn(node: SqlNode, parameters: string[], parent?: SqlNode): Mention[] {
  const nameOf = ({ column_names }: SqlNode): string[] => (column_names ? [column_names[0].toLowerCase()] : []);
  if (node.column_names) return parameters.includes(nameOf(node)[0]) ? [] : [{ node, parent }];
  // "->" is also JSON's operator, which has a constant on its right.
  const isLambda = node.class === 'LAMBDA' && (node.expr as SqlNode).class !== 'CONSTANT';
  const inner = isLambda ? [...parameters, ...allNodes(node.lhs as SqlNode).flatMap(nameOf)] : parameters;
  return operandsOf(node).flatMap((operand) => mentionsIn(operand, inner, node));
}

const isNumberConstant = (node: SqlNode): boolean =>
  node.class === 'CONSTANT' && /INT|DECIMAL|DOUBLE/.test((node.value as { type: { id: string } }).type.id);

/** The parser gives one of more than 64 bits in two halves. */
function isLongConstant(node: SqlNode): boolean {
  const { type, value } = node.value as { type: { id: string }; value: number };
  return /HUGEINT/.test(type.id) || (/BIGINT/.test(type.id) && isPastSafe(value));
}

const LEAST_HUGEINT = -(2n ** 127n) + 1n;

/** A category of codes may be compared with numbers. One that is no number equals none, and fails an ordering. */
function operandSql({ sql, type, exact }: Expression, parent: SqlNode | undefined): string {
  const comparison = String(parent?.type);
  if (type !== 'category' || !parent || !comparison.startsWith('COMPARE_')) return sql;
  const numbers = operandsOf(parent).filter(isNumberConstant);
  if (numbers.length === 0) return exact ? `(${sql} COLLATE "binary")` : sql;
  const [as, none] = numbers.some(isLongConstant) ? ['HUGEINT', LEAST_HUGEINT] : ['DOUBLE', 'NaN'];
  if (/THAN|BETWEEN/.test(comparison)) return `CAST(${sql} AS ${as})`;
  return `(CASE WHEN ${sql} IS NOT NULL THEN coalesce(TRY_CAST(${sql} AS ${as}), '${none}') END)`;
}

/** The text with each column's name replaced by its SQL. The parser counts positions in bytes. */
function substitute(key: string, text: string, columns: Map<Mention, Expression>): string {
  let bytes = Buffer.from(`SELECT ${text}`);
  const lastFirst = [...columns].sort(([a], [b]) => Number(b.node.query_location) - Number(a.node.query_location));
  let previous = -1;
  for (const [{ node, parent }, expression] of lastFirst) {
    const at = Number(node.query_location);
    // "CASE x WHEN" repeats x in the tree.
    if (at === previous) continue;
    previous = at;
    const [name] = node.column_names as string[];
    const rest = bytes.toString('utf8', Math.min(at, bytes.length));
    const written = [`"${name.replaceAll('"', '""')}"`, name].find((spelling) => rest.startsWith(spelling));
    if (!written) throw refuse(key, `retype the spaces before "${name}": one is not a plain space.`);
    bytes = Buffer.concat([
      bytes.subarray(0, at),
      Buffer.from(` ${operandSql(expression, parent)} ${rest.slice(written.length)}`),
    ]);
    if (bytes.length > limits.expandedSqlLength) throw refuse(key, 'it nests too many derived columns. Simplify it.');
  }
  return `(${bytes.toString('utf8', 'SELECT '.length)}\n)`;
}

function termOf(node: SqlNode, columns: Map<SqlNode, Term>): Term {
  const known = columns.get(node);
  if (known) return known;
  const operands = operandsOf(node).map((operand) => termOf(operand, columns));
  const operation = (node.function_name ?? String(node.type)).toLowerCase();
  const shape = JSON.stringify([operation, node.value, node.cast_type, operands.map(({ id }) => id)]);
  return { id: createHash('sha256').update(shape).digest('base64'), operation, operands };
}

function bindingAdvice(error: unknown): string {
  const message = messageOf(error);
  if (/aggregate|UNNEST/i.test(complaintOf(error)))
    return 'an expression reads one row, so it cannot aggregate or unnest.';
  const nearest = /Did you mean "\w+"\?/.exec(message)?.[0];
  const casts = /No function matches|Cannot (?:compare|mix)/.test(message)
    ? 'Numbers are DOUBLE and categories VARCHAR: cast one as in x::INTEGER.'
    : undefined;
  const complaint = complaintOf(error).replace(/\. You might need.*/, '');
  return `${complaint}. ${nearest ?? casts ?? ''}`.trim();
}

async function bindType(connection: Connection, key: string, sql: string): Promise<string> {
  try {
    // WHERE admits no aggregate, and TRY no function with side effects.
    const described = `DESCRIBE SELECT ${sql} FROM piece WHERE TRY(${sql} IS NULL)`;
    return (await downloadStrings(connection, `SELECT column_type FROM (${described})`))[0][0];
  } catch (error) {
    throw isEngineFault(error) ? error : refuse(key, bindingAdvice(error));
  }
}

function valueTypeOf(key: string, type: string): ValueType {
  if (isNumericType(type)) return 'number';
  if (isTimeType(type)) return 'timestamp';
  if (type === 'BOOLEAN') return 'boolean';
  if (/^(?:VARCHAR(?: COLLATE \w+)?|JSON|ENUM\(.*\))$/.test(type)) return 'category';
  const advice = type === 'INTERVAL' ? ' For its seconds, write epoch(...) around it.' : '';
  throw refuse(key, `it gives ${type}, not a number, text, boolean or timestamp.${advice}`);
}

/** Makes the empty table `piece`, against which expressions are bound. */
export async function declareColumns(connection: Connection, declared: Expression[]): Promise<void> {
  const definitions = declared.map(({ sql, type }) => `${sql} ${sqlTypes[type]}`);
  await duckdb.query(connection, `CREATE TEMP TABLE piece (${definitions.join(', ')})`);
}

/** Checks that `text` is one deterministic expression over one row, and finds what it reads and gives. */
export async function compile({ connection, resolve }: Scope, key: string, text: string): Promise<Expression> {
  const root = await parseExpression(connection, key, text);
  for (const node of allNodes(root)) checkNode(key, node);
  const columns = new Map<Mention, Expression>();
  const reads = new Set<string>();
  for (const mention of mentionsIn(root, [])) {
    const { name, expression } = await resolve((mention.node.column_names as string[]).join('.'), key);
    if (mention.node.column_names?.length !== 1) throw refuse(key, `put the name "${name}" in double quotes.`);
    columns.set(mention, expression);
    for (const read of [name, ...expression.reads]) reads.add(read);
  }
  const sql = substitute(key, text, columns);
  const sqlType = await bindType(connection, key, sql);
  const type = valueTypeOf(key, sqlType);
  const sources = [...new Set([...columns.values()].flatMap((expression) => expression.sources))];
  const term = termOf(root, new Map([...columns].map(([{ node }, expression]) => [node, expression.term])));
  return {
    key,
    sql: `CAST(${sql} AS ${sqlTypes[type]})`,
    type,
    whole: isIntegerType(sqlType),
    reads: [...reads],
    sources,
    term,
  };
}
