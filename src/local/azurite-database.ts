// Azurite saves its whole index every five seconds, so a kill loses writes that it has acknowledged. This takes the
// place of its database, and appends each change to a journal before the request is answered. On closing, the journal
// is folded into Azurite's own file, which any Azurite can open.
import fs from 'node:fs';
import { type Change, Collection, type Entry, type Results } from './azurite-collection.ts';

interface LokiCollection {
  data: Entry[];
  maxId: number;
  chain(): Results;
}

export type Loki = new () => { addCollection(name: string, options?: object): LokiCollection; serialize(): string };

const keyFields: Record<string, string[]> = {
  $SERVICES_COLLECTION$: ['accountName'],
  $CONTAINERS_COLLECTION$: ['accountName', 'name'],
  $BLOBS_COLLECTION$: ['accountName', 'containerName', 'name', 'snapshot'],
  $BLOCKS_COLLECTION$: ['accountName', 'containerName', 'blobName', 'name'],
  $EXTENTS_COLLECTION$: ['id'],
};

/** The journal is folded once it is longer than this and than the file, so a change's share of that work is constant. */
const FOLD_FROM_BYTES = 16 * 1024 * 1024;

const readIfThere = (path: string): Buffer => (fs.existsSync(path) ? fs.readFileSync(path) : Buffer.alloc(0));

export class Database {
  /** Lines of the journal that could not be read, as a power cut may leave. */
  damagedLines = 0;
  readonly #path: string;
  readonly #loki: Loki;
  readonly #collections = new Map<string, Collection>();
  readonly #journal: number;
  #unwritten: [collection: string, change: Change][] = [];
  #fileBytes: number;
  #journalBytes: number;

  constructor(path: string, loki: Loki) {
    this.#path = path;
    this.#loki = loki;
    const file = readIfThere(path);
    this.#fileBytes = file.length;
    for (const { name, data } of this.#parse(file)) this.addCollection(name, undefined, data);
    const journal = readIfThere(`${path}.journal`);
    // What follows the last line's end was never acknowledged.
    this.#journalBytes = journal.lastIndexOf('\n') + 1;
    for (const line of journal.toString('utf8', 0, this.#journalBytes).split('\n').slice(0, -1)) this.#replay(line);
    this.#journal = fs.openSync(`${path}.journal`, 'a');
    fs.ftruncateSync(this.#journal, this.#journalBytes);
  }

  #parse(file: Buffer): { name: string; data: Entry[] }[] {
    try {
      return file.length > 0 ? JSON.parse(file.toString()).collections : [];
    } catch {
      throw new Error(`${this.#path} is damaged. Restore it, or choose another folder with --home.`);
    }
  }

  #replay(line: string): void {
    try {
      for (const [name, change] of JSON.parse(line))
        (this.getCollection(name) ?? this.addCollection(name)).replay(change);
    } catch {
      this.damagedLines++;
    }
  }

  getCollection(name: string): Collection | null {
    return this.#collections.get(name) ?? null;
  }

  addCollection(name: string, _indexes?: unknown, stored: Entry[] = []): Collection {
    const searched = new this.#loki().addCollection(name);
    // A query's results are read later, when another may have begun, so each has a view of its own.
    const search = (data: Entry[]): Results => Object.assign(Object.create(searched), { data }).chain();
    const collection = new Collection(keyFields[name], stored, search, (change) => {
      // One line for all that a request changes at once, so that an overwrite is never read as a deletion.
      if (this.#unwritten.push([name, change]) === 1) queueMicrotask(() => this.#append());
    });
    this.#collections.set(name, collection);
    return collection;
  }

  /** An error here is uncaught, and ends the process before the request is answered. */
  #append(): void {
    const line = Buffer.from(`${JSON.stringify(this.#unwritten)}\n`);
    this.#unwritten = [];
    fs.writeFileSync(this.#journal, line);
    this.#journalBytes += line.length;
    if (this.#journalBytes > Math.max(FOLD_FROM_BYTES, this.#fileBytes)) this.fold();
  }

  /** A journal that outlives this is harmless: replaying it ends in the same state. */
  fold(): void {
    if (this.#journalBytes === 0) return;
    const database = new this.#loki();
    for (const [name, collection] of this.#collections) {
      const data = collection.all();
      const unique = name === '$SERVICES_COLLECTION$' ? keyFields[name] : [];
      Object.assign(database.addCollection(name, { unique }), { data, maxId: data.at(-1)?.$loki ?? 0, idIndex: null });
    }
    const file = Buffer.from(database.serialize());
    const draft = `${this.#path}~`;
    try {
      fs.writeFileSync(draft, file, { flush: true });
      fs.renameSync(draft, this.#path);
    } finally {
      fs.rmSync(draft, { force: true });
    }
    fs.ftruncateSync(this.#journal, 0);
    [this.#fileBytes, this.#journalBytes] = [file.length, 0];
  }

  // Azurite calls these two as it starts, when all is loaded and nothing is unsaved.
  loadDatabase(_options: unknown, done: () => void): void {
    done();
  }

  saveDatabase(done: () => void): void {
    done();
  }
}
