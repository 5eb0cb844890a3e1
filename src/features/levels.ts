import type { CategoryColumn } from '../core/table.ts';
import { compareText, keyOfLevels, levelKey } from '../core/text.ts';

export const UNSEEN = -2;

export interface LevelCount {
  level: string;
  count: number;
}

/** Merges the spellings of each level under its commonest one, and orders levels by frequency, ties by text. */
export function rankLevels(spellings: Iterable<LevelCount>, keyOf = levelKey): LevelCount[] {
  const byFrequency = (a: LevelCount, b: LevelCount): number => b.count - a.count || compareText(a.level, b.level);
  const merged = new Map<string, LevelCount>();
  for (const { level, count } of [...spellings].filter(({ count }) => count > 0).sort(byFrequency)) {
    const key = keyOf(level);
    const first = merged.get(key);
    if (first) first.count += count;
    else merged.set(key, { level, count });
  }
  return [...merged.values()].sort(byFrequency);
}

/** The levels that these rows use (by default all rows), commonest first. */
export function fitLevels(column: CategoryColumn, rows?: Uint32Array): LevelCount[] {
  const counts = rows ? countListed(column, rows) : countCodes(column);
  return rankLevels(
    column.levels.map((level, code) => ({ level, count: counts[code + 1] })),
    keyerFor(column),
  );
}

/** How many rows are missing, and then how many have each code. */
export function countCodes({ codes, levels }: CategoryColumn): Uint32Array {
  const counts = new Uint32Array(levels.length + 1);
  for (let row = 0; row < codes.length; row++) counts[codes[row] + 1]++;
  return counts;
}

function countListed({ codes, levels }: CategoryColumn, rows: Uint32Array): Uint32Array {
  const counts = new Uint32Array(levels.length + 1);
  for (let i = 0; i < rows.length; i++) counts[codes[rows[i]] + 1]++;
  return counts;
}

type Indexes = WeakMap<readonly string[], Map<string, number>>;
const [looseIndexes, exactIndexes]: Indexes[] = [new WeakMap(), new WeakMap()];

/** For each of a column's own codes, its position among the `fitted` levels, or UNSEEN. */
export function matchLevels(column: CategoryColumn, fitted: readonly string[]): Int32Array {
  const keyOf = keyerFor(column);
  const indexes = column.exact ? exactIndexes : looseIndexes;
  const index = indexes.get(fitted) ?? new Map(fitted.map((level, position) => [keyOf(level), position]));
  indexes.set(fitted, index);
  return new Int32Array(column.levels.length).map((_, code) => index.get(keyOf(column.levels[code])) ?? UNSEEN);
}

const knownKeys = new WeakMap<readonly string[], Map<string, string>>();
const MOST_KNOWN_KEYS = 100_000;

/** Every fold of every model matches the same levels, so their keys are kept with the column. */
function keyerFor({ levels, exact }: Pick<CategoryColumn, 'levels' | 'exact'>): (level: string) => string {
  if (exact || levels.length > MOST_KNOWN_KEYS) return keyOfLevels({ exact });
  const known = knownKeys.get(levels) ?? new Map<string, string>();
  knownKeys.set(levels, known);
  return (level) => {
    let key = known.get(level);
    if (key === undefined) {
      key = levelKey(level);
      known.set(level, key);
    }
    return key;
  };
}
