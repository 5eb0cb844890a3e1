export interface Cache<T> {
  get(key: string, load: () => Promise<T>): Promise<T>;
  forget(key: string): void;
}

/** Keeps the `most` recently used results, each for `lifetimeMs`. Callers share a load; a failed one is forgotten. */
export function createCache<T>(most: number, lifetimeMs = Number.POSITIVE_INFINITY): Cache<T> {
  const entries = new Map<string, { value: Promise<T>; expires: number }>();
  return {
    get(key, load) {
      const kept = entries.get(key);
      const entry = kept && kept.expires > Date.now() ? kept : { value: load(), expires: Date.now() + lifetimeMs };
      if (entry !== kept) entry.value.catch(() => entries.get(key) === entry && entries.delete(key));
      entries.delete(key);
      entries.set(key, entry);
      if (entries.size > most) entries.delete(entries.keys().next().value as string);
      return entry.value;
    },
    forget: (key) => entries.delete(key),
  };
}
