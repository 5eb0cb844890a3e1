import { CR, LF } from '../../bytes.ts';
import type { Faults } from '../../contract.ts';
import { limits } from '../../limits.ts';
import { cellsOf, rowFault, textAt, trimmed } from '../../values/cells.ts';
import { parseExactJson } from '../../values/json.ts';
import type { Reach, Scanned } from '../csv/rows.ts';

type JsonRow = Record<string, unknown>;

const stringOrNotFinite = /"(?:[^"\\]|\\.)*"|NaN|-?Infinity/g;

const quoteBare = (token: string): string => (token[0] === '"' ? token : `"${token}"`);

function tryParse(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    return undefined;
  }
}

function parseRow(line: string): JsonRow | undefined {
  // Python writes NaN and Infinity, which JSON does not have.
  const text = /NaN|Infinity/.test(line)
    ? line.replace(stringOrNotFinite, (token) => (token === 'NaN' ? 'null' : quoteBare(token)))
    : line;
  const value = tryParse(text);
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as JsonRow) : undefined;
}

function typeOf(value: unknown): string {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'BIGINT' : 'DOUBLE';
  return typeof value === 'boolean' ? 'BOOLEAN' : 'VARCHAR';
}

/** A column that has held only nulls. */
const NO_TYPE = '';

function widen(known: string, type: string): string {
  if (known === NO_TYPE || known === type) return type;
  return [known, type].every((each) => each === 'BIGINT' || each === 'DOUBLE') ? 'DOUBLE' : 'VARCHAR';
}

/** Reads the objects at the front of `bytes`, and adds their keys to `names` and `types`. An absent key is a null. */
export function scanJsonl(bytes: Buffer, names: string[], types: string[], reach: Reach): Scanned {
  const positions = new Map(names.map((name, index) => [name, index]));
  const columns: unknown[][] = names.map(() => []);
  const starts: number[] = [];
  const ends: number[] = [];
  const faults: Faults = new Map();
  let size = 0;
  let length = 0;
  let overlong = false;
  while (size < Math.min(bytes.length, reach.bytes) && length < reach.rows && names.length <= limits.columns) {
    let end = size;
    while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++;
    overlong = end - size > limits.lineBytes;
    if (overlong || (end === bytes.length && !reach.final)) break;
    const line = bytes.toString('utf8', size, end).trim();
    if (line[0] === '{' || !/^(?:$|#|\/\/|```)/.test(trimmed(line))) {
      const row = parseRow(line);
      if (!row) faults.set(length, rowFault('unreadable', 'the line is not a JSON object'));
      for (const key in row) {
        if (!positions.has(key)) {
          positions.set(key, names.push(key) - 1);
          types.push(NO_TYPE);
          columns.push([]);
        }
        const index = positions.get(key) as number;
        columns[index][length] = row[key];
        if (row[key] !== null) types[index] = widen(types[index], typeOf(row[key]));
      }
      starts.push(size);
      ends.push(end);
      length++;
    }
    size = Math.min(end + 1, bytes.length);
  }
  const lines = { bytes, starts: Int32Array.from(starts), ends: Int32Array.from(ends) };
  // The first column keeps a broken line for the rejects file.
  if (columns.length > 0) for (const row of faults.keys()) columns[0][row] = textAt(lines, row);
  for (const column of columns) column.length = length;
  const cells: Scanned['cells'] = async (wanted) => wanted.map(({ index }) => cellsOf(columns[index] ?? Array(length)));
  return { length, faults, size, overlong, repeatedHeaders: 0, cells, lines };
}
