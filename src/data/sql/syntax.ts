import type { Connection } from '@duckdb/node-bindings';
import { downloadStrings } from './download.ts';
import { quoteText } from './engine.ts';

/** A node of the tree that DuckDB's parser gives. Expressions have a `class`; queries and tables only a `type`. */
export interface SqlNode {
  class?: string;
  type?: unknown;
  query_location?: number;
  function_name?: string;
  column_names?: string[];
  children?: SqlNode[];
  [field: string]: unknown;
}

export type Parsed = { statements: SqlNode[] } | { error: string };

/** Only a SELECT parses. Nothing is run. */
export async function parseSql(connection: Connection, sql: string): Promise<Parsed> {
  if (sql.includes('\0')) return { error: 'it holds a NUL character' };
  const [[json]] = await downloadStrings(connection, `SELECT json_serialize_sql(${quoteText(sql)})::VARCHAR`);
  // A constant too large for a double comes out as a bare word.
  const tree = JSON.parse(
    json.replace(/"(?:[^"\\]|\\.)*"|-?Infinity/g, (token) => (token[0] === '"' ? token : '1e999')),
  );
  if (tree.error) return { error: String(tree.error_message) };
  return { statements: (tree.statements as { node: SqlNode }[]).map(({ node }) => node) };
}

function nested(value: unknown): SqlNode[] {
  return Object.values(value as object).filter((child) => typeof child === 'object' && child !== null);
}

/** A node and everything below it. */
export function allNodes(node: SqlNode): SqlNode[] {
  return [node, ...nested(node).flatMap(allNodes)];
}

/** The expressions directly below a node. */
export function operandsOf(node: SqlNode): SqlNode[] {
  return nested(node).flatMap((child) => (child.class ? [child] : operandsOf(child)));
}

const readsTheSystem = new RegExp(
  '^(?:current_(?!date$|time|local)|pg_|has_|inet_|duckdb_|__internal|json_(?:de)?serialize|json_execute|txid_)|' +
    '^(?:getenv|getvariable|version|user|session_user|in_search_path|get_block_size|format_type|nextval|currval|' +
    'setseed|sleep_ms|write_log|stats|vector_type|alias|(?:col|obj|shobj)_description)$',
);
const readsTheClock =
  /^(?:now|today|ago|(?:get_)?current_(?:date|(?:local)?time(?:stamp)?)|(?:local|transaction_)time(?:stamp)?)$/;
const isRandom = /^(?:random|(?:gen_random_)?uuid(?:v\d)?)$/;

/** Whether a function tells of, or changes, the engine rather than the data. */
export const isSystemFunction = (name: string): boolean => readsTheSystem.test(name.toLowerCase());

/** Whether a function may give another value for the same arguments. */
export function isChanging(name: string, argumentCount = 0): boolean {
  const lower = name.toLowerCase();
  return readsTheClock.test(lower) || isRandom.test(lower) || (lower === 'age' && argumentCount === 1);
}
