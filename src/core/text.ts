import { distance } from 'fastest-levenshtein';

/** Column names match whatever their case, spaces, underscores and hyphens. */
export function nameKey(name: string): string {
  return name
    .normalize('NFC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

/** Two spellings of a category are one level when their keys are equal. */
export function levelKey(level: string): string {
  return level.normalize('NFC').trim().replace(/\s+/g, ' ').toLowerCase();
}

/** How a column's levels are compared: as they are written if it is `exact`, and otherwise by `levelKey`. */
export function keyOfLevels({ exact }: { exact?: boolean }): (level: string) => string {
  return exact ? (level) => level : levelKey;
}

/** Order by code unit, which unlike `localeCompare` is the same on every machine. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** A sentence that follows "unknown name": the nearest known one, and the whole list when none is near. */
export function suggest(name: string, known: readonly string[]): string {
  const named = known.filter(Boolean);
  if (named.length === 0) return 'None is known.';
  const gapTo = (other: string): number => distance(nameKey(name), nameKey(other));
  const nearest = named.reduce((best, other) => (gapTo(other) < gapTo(best) ? other : best));
  if (gapTo(nearest) <= Math.min(name.length - 1, Math.max(2, name.length / 3))) return `Did you mean "${nearest}"?`;
  return `The nearest is "${nearest}"; known are ${listOf(named, 30)}.`;
}

export function listOf(items: readonly string[], most = 5): string {
  const shown = items.slice(0, most).map((item) => `"${item}"`);
  return items.length > most ? `${shown.join(', ')} and ${items.length - most} more` : shown.join(', ');
}

/** Commas between the thousands. `Intl` would take longer to load than most steps take to run. */
export function withCommas(value: number): string {
  return String(value).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

export function formatCount(count: number): string {
  return withCommas(Number(count.toFixed(3)));
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}
