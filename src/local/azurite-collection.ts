// Azurite keeps its index in LokiJS collections, where a request costs as much as the account has blobs. This has the
// methods that Azurite calls, keeps the entries in order of key, and leaves Loki only the few that a query can match.

export type Entry = Record<string, unknown> & { $loki?: number };
type Query = Record<string, unknown>;

export interface Results {
  find(query: Query): Results;
  where(test: (entry: Entry) => boolean): Results;
  data(): Entry[];
}

export type Change = { put: Entry } | { remove: Entry };

/** It sorts before any character of a name, so the entries with the same first fields lie together. */
const SEPARATOR = '\0';

/** Azurite asks for a listing's prefix as an escaped pattern. */
function prefixIn(condition: unknown): string {
  const pattern = (condition as { $regex?: string } | undefined)?.$regex;
  return pattern?.startsWith('^') ? pattern.slice(1).replace(/\\(.)/gs, '$1') : '';
}

export class Collection {
  readonly #fields: string[];
  readonly #search: (entries: Entry[]) => Results;
  readonly #changed: (change: Change) => void;
  readonly #keys: string[] = [];
  readonly #entries: Entry[] = [];
  #lastId = 0;

  /** `fields` together tell one entry from all others. */
  constructor(
    fields: string[],
    stored: Entry[],
    search: (entries: Entry[]) => Results,
    changed: (change: Change) => void,
  ) {
    this.#fields = fields;
    this.#search = search;
    this.#changed = changed;
    const byKey = new Map(stored.map((entry) => [this.#keyOf(entry), entry]));
    for (const key of [...byKey.keys()].sort()) this.replay({ put: byKey.get(key) as Entry });
  }

  #keyOf(entry: Entry): string {
    return this.#fields.map((field) => `${entry[field] ?? ''}${SEPARATOR}`).join('');
  }

  #firstFrom(key: string): number {
    let [low, high] = [0, this.#keys.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #candidates(query: Query): Entry[] {
    let prefix = '';
    for (const field of this.#fields) {
      const wanted = query[field];
      prefix += typeof wanted === 'string' ? wanted + SEPARATOR : prefixIn(wanted);
      if (typeof wanted !== 'string') break;
    }
    if (prefix === '') return this.all();
    const start = this.#firstFrom(prefix);
    let end = start;
    while (this.#keys[end]?.startsWith(prefix)) end++;
    return this.#entries.slice(start, end);
  }

  /** In the order of their insertion, as Loki has them. */
  all(): Entry[] {
    return this.#entries.toSorted((a, b) => Number(a.$loki) - Number(b.$loki));
  }

  replay(change: Change): void {
    const key = this.#keyOf('put' in change ? change.put : change.remove);
    const position = this.#firstFrom(key);
    const replaced = this.#keys[position] === key ? 1 : 0;
    const added = 'put' in change ? [change.put] : [];
    this.#keys.splice(position, replaced, ...added.map(() => key));
    this.#entries.splice(position, replaced, ...added);
    this.#lastId = Math.max(this.#lastId, added[0]?.$loki ?? 0);
  }

  #apply(change: Change): void {
    this.replay(change);
    this.#changed(change);
  }

  chain(): Omit<Results, 'data'> {
    return {
      find: (query) => this.#search(this.#candidates(query)).find(query),
      where: (test) => this.#search(this.all()).where(test),
    };
  }

  findOne(query: Query): Entry | null {
    return this.chain().find(query).data()[0] ?? null;
  }

  by(field: string, value: string): Entry | undefined {
    return this.findOne({ [field]: value }) ?? undefined;
  }

  count(query: Query): number {
    return this.chain().find(query).data().length;
  }

  insert(entry: Entry): Entry {
    return this.update(Object.assign(entry, { $loki: this.#lastId + 1, meta: { revision: 0 } }));
  }

  update(entry: Entry): Entry {
    this.#apply({ put: entry });
    return entry;
  }

  remove(entry: Entry): void {
    this.#apply({ remove: Object.fromEntries(this.#fields.map((field) => [field, entry[field]])) });
  }

  findAndRemove(query: Query): void {
    for (const entry of this.chain().find(query).data()) this.remove(entry);
  }
}
