/** Kinds of cell that are read, but about which the user may need a word. */
export type Sighting =
  | 'plain'
  | 'percent'
  | 'duration'
  | 'shortClock'
  | 'longClock'
  | 'storedDuration'
  | 'rawDuration'
  | 'longNumber'
  | 'roundedCode'
  | 'futureYear'
  | 'placeholderDate';

/** What the cells of a column showed as they were read: the first of each kind. Plain JSON. */
export interface Seen extends Partial<Record<Sighting, string>> {
  /** The offsets from UTC that were dropped. */
  offsets?: string[];
  /** A category's spellings: all if they are few, and otherwise some that were merged. */
  spellings?: string[];
}

/** From here on, a double does not hold every whole number. */
export const isPastSafe = (value: number): boolean => Math.abs(value) > Number.MAX_SAFE_INTEGER;

/** The columns that showed anything. */
export function seenIn(columns: Iterable<[string, { seen?: Seen }]>): [string, Seen][] {
  return [...columns].flatMap(([name, { seen = {} }]): [string, Seen][] =>
    Object.keys(seen).length > 0 ? [[name, seen]] : [],
  );
}
