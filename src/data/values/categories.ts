import type { CategoryColumn } from '../../core/table.ts';
import type { Fault, Faults } from '../contract.ts';
import { inBlocks, KernelCall } from '../kernels.ts';
import { type Converted, cellFault, isLiteral, type Problem, type TextCells, textAt, trimmed } from './cells.ts';

export const booleanLevels = (): string[] => ['false', 'true'];

export function isBooleanColumn({ levels }: CategoryColumn): boolean {
  return levels.length === 2 && levels.includes('true') && levels.includes('false');
}

/** Exports wrap a code as ="01234" to keep its zero from Excel, and put an apostrophe before a would-be formula. */
export function exactLevel(text: string): string {
  if (text[0] !== "'" && text[0] !== '=') return text.normalize('NFC');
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

/** The sets of spellings that have one key, though not one gist. */
function clashes(spellings: string[], keyOf: (text: string) => string, gistOf: (text: string) => string): string[][] {
  const firsts = new Map<string, string>();
  const sets = new Map<string, Set<string>>();
  for (const text of spellings) {
    const key = keyOf(text);
    const first = firsts.get(key);
    if (first === undefined) firsts.set(key, text);
    else if (gistOf(first) !== gistOf(text)) sets.set(key, (sets.get(key) ?? new Set([first])).add(text));
  }
  return [...sets.values()].map((set) => [...set]);
}

const levelOf = (text: string): string => canonicalLevel(text, false).toLowerCase();
const stemOf = (text: string): string => levelOf(text.normalize('NFKC').replace(/(?<=\p{L})[.,;。]$/u, ''));
const spellingOf = (text: string): string =>
  exactLevel(text)
    .replace(/\s+/g, ' ')
    .replace(/^(-?\d+)[.,]0$/, '$1');

/** Those that are read as one level, though they differ by more than spaces or a ".0". */
export const mergedSpellings = (spellings: string[]): string[][] => clashes(spellings, levelOf, spellingOf);

/** Those that are read as different levels, though only a last full stop or the letters' width tells them apart. */
export const splitSpellings = (spellings: string[]): string[][] => clashes(spellings, stemOf, levelOf);

const FEW_SPELLINGS = 100;

/** Few spellings are all kept, to be compared with those of other pieces. */
export function spellingsToKeep(spellings: string[]): string[] {
  const kept =
    spellings.length <= FEW_SPELLINGS
      ? spellings
      : clashes(spellings, stemOf, spellingOf).flat().slice(0, FEW_SPELLINGS);
  return kept.filter(({ length }) => length <= 60);
}

const booleansByWord = new Map([
  ...['true', 't', 'yes', 'y', '1', 'on', 'wahr', 'vrai', 'verdadero'].map((word) => [word, 'true'] as const),
  ...['false', 'f', 'no', 'n', '0', 'off', 'falsch', 'faux', 'falso'].map((word) => [word, 'false'] as const),
]);

export function booleanLevel(text: string): string | undefined {
  return booleansByWord.get(canonicalLevel(text, false).toLowerCase());
}

/** Numbers the distinct cells in order of appearance. */
export function distinctCells({ bytes, starts, ends, literal }: TextCells): { ids: Int32Array; firstRows: Int32Array } {
  const { length } = starts;
  const bits = 33 - Math.clz32(length);
  const call = new KernelCall(bytes);
  const cells = [call.text, call.put(starts), call.put(ends), literal ? call.put(literal) : 0];
  const [slots, ids, firstRows] = [call.reserve(4 * 2 ** bits), call.reserve(4 * length), call.reserve(4 * length)];
  call.words(slots, 2 ** bits).fill(0);
  let count = 0;
  inBlocks(length, (from, to) => {
    count = call.run.numberDistinct(...cells, slots, bits, ids, firstRows, count, from, to);
  });
  return { ids: call.words(ids, length).slice(), firstRows: call.words(firstRows, count).slice() };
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
  const codesById = firstRows.map((row, id) => {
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
  const isRenumbered = codesById.some((code, id) => code !== id);
  for (let row = 0; isRenumbered && row < codes.length; row++) {
    const id = codes[row];
    codes[row] = codesById[id];
    const fault = codes[row] < 0 && faultsById.get(id);
    if (fault) faults.set(row, fault);
  }
  return { column: { kind: 'category', codes, levels: [...codeOf.keys()] }, faults };
}
