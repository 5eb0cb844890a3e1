import type { CategoryColumn } from '../../core/table.ts';
import type { Fault, Faults } from '../contract.ts';
import { type Converted, cellFault, isLiteral, type Problem, type TextCells, textAt, trimmed } from './cells.ts';

export const booleanLevels = (): string[] => ['false', 'true'];

export function isBooleanColumn({ levels }: CategoryColumn): boolean {
  return levels.length === 2 && levels.includes('true') && levels.includes('false');
}

/** Exports wrap a code as ="01234" to keep its zero from Excel, and put an apostrophe before a would-be formula. */
export function exactLevel(text: string): string {
  return text
    .replace(/^'(?=[=+\-@])/, '')
    .replace(/^="(\d+)"$/, '$1')
    .normalize('NFC');
}

/** Trimmed text as a level. Numbers lose only the zeros after their point, so that "01234" is not "1234". */
export function canonicalLevel(text: string, literal: boolean, decimalComma = false): string {
  if (literal && /^-?\d.*[.e]/i.test(text) && !/^-?\d{16,}\.\d*$/.test(text) && Number.isFinite(Number(text)))
    return String(Number(text));
  const decimal = /^(-?(?:0|[1-9]\d*))([.,])(\d{1,40})$/.exec(text);
  if (decimal && (decimal[2] === '.' || decimalComma || /^00?$/.test(decimal[3]))) {
    const fraction = decimal[3].replace(/0+$/, '');
    return fraction ? `${decimal[1]}.${fraction}` : decimal[1].replace(/^-0$/, '0');
  }
  return exactLevel(text).replace(/\s+/g, ' ');
}

/** The sets of spellings that are read as one level, though they differ by more than spaces or a ".0". */
export function mergedSpellings(spellings: Iterable<string>): string[][] {
  const firsts = new Map<string, string>();
  const merged = new Map<string, Set<string>>();
  const gist = (text: string): string =>
    exactLevel(text)
      .replace(/\s+/g, ' ')
      .replace(/^(-?\d+)[.,]0$/, '$1');
  for (const text of spellings) {
    const key = canonicalLevel(text, false).toLowerCase();
    const first = firsts.get(key);
    if (first === undefined) firsts.set(key, text);
    else if (gist(first) !== gist(text)) merged.set(key, (merged.get(key) ?? new Set([first])).add(text));
  }
  return [...merged.values()].map((set) => [...set]);
}

const FEW_SPELLINGS = 100;

/** Few spellings are all kept, to be compared with those of other pieces. */
export function spellingsToKeep(spellings: string[]): string[] {
  const kept =
    spellings.length <= FEW_SPELLINGS ? spellings : mergedSpellings(spellings).flat().slice(0, FEW_SPELLINGS);
  return kept.filter(({ length }) => length <= 60);
}

const booleansByWord = new Map([
  ...['true', 't', 'yes', 'y', '1', 'on', 'wahr', 'vrai', 'verdadero'].map((word) => [word, 'true'] as const),
  ...['false', 'f', 'no', 'n', '0', 'off', 'falsch', 'faux', 'falso'].map((word) => [word, 'false'] as const),
]);

export function booleanLevel(text: string): string | undefined {
  return booleansByWord.get(canonicalLevel(text, false).toLowerCase());
}

function sameCell({ bytes, starts, ends, literal }: TextCells, a: number, b: number): boolean {
  const size = ends[a] - starts[a];
  if (size !== ends[b] - starts[b] || (literal !== undefined && literal[a] !== literal[b])) return false;
  for (let i = 0, first = starts[a], second = starts[b]; i < size; i++) {
    if (bytes[first + i] !== bytes[second + i]) return false;
  }
  return true;
}

/** Numbers the distinct cells in order of appearance, by open addressing on their bytes. */
function distinctCells(cells: TextCells): { ids: Int32Array; firstRows: number[] } {
  const { bytes, starts, ends } = cells;
  const ids = new Int32Array(starts.length);
  const firstRows: number[] = [];
  const bits = 33 - Math.clz32(starts.length);
  const slots = new Int32Array(2 ** bits);
  for (let row = 0; row < ids.length; row++) {
    let hash = 0x811c9dc5 | 0;
    for (let at = starts[row], end = ends[row]; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    let slot = Math.imul(hash, 0x9e3779b1) >>> (32 - bits);
    while (slots[slot] !== 0 && !sameCell(cells, firstRows[slots[slot] - 1], row))
      slot = (slot + 1) & (slots.length - 1);
    if (slots[slot] === 0) slots[slot] = firstRows.push(row);
    ids[row] = slots[slot] - 1;
  }
  return { ids, firstRows };
}

/** The level for a cell's trimmed text, or null if the value is missing. */
export type LevelReader = (text: string, literal: boolean) => string | null | Problem;

/** Reads each distinct cell once. `levels` are those that the column has even if no row uses them. */
export function toCategories(
  name: string,
  cells: TextCells,
  read: LevelReader,
  levels: string[] = [],
): Converted & { column: CategoryColumn } {
  const { ids: codes, firstRows } = distinctCells(cells);
  const codeOf = new Map(levels.map((level, code) => [level, code]));
  const faultsById = new Map<number, Fault>();
  const codesById = Int32Array.from(firstRows, (row, id) => {
    const text = trimmed(textAt(cells, row));
    const level = read(text, isLiteral(cells, row));
    if (typeof level !== 'string') {
      if (level) faultsById.set(id, cellFault(name, text, level));
      return -1;
    }
    if (!codeOf.has(level)) codeOf.set(level, codeOf.size);
    return codeOf.get(level) as number;
  });
  const faults: Faults = new Map();
  for (let row = 0; row < codes.length; row++) {
    const id = codes[row];
    codes[row] = codesById[id];
    const fault = codes[row] < 0 && faultsById.get(id);
    if (fault) faults.set(row, fault);
  }
  return { column: { kind: 'category', codes, levels: [...codeOf.keys()] }, faults };
}
