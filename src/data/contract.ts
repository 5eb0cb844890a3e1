import type { Table } from '../core/table.ts';
import type { Cells, Converted } from './values/cells.ts';
import type { Seen } from './values/seen.ts';

/** A file's bytes, which never change while they are read. */
export interface ByteSource {
  name: string;
  size: number;
  /** The bytes from `start` up to, not including, `end`. */
  stream(start: number, end: number): AsyncIterable<Uint8Array>;
  /** For a Parquet file that belongs to a Delta table. */
  view?: TableView;
}

/** How a Parquet file's rows appear in the table that it is part of. */
export interface TableView {
  /** The table's columns, in order. The file's other columns, and its folders' names, count for nothing. */
  columns: TableColumn[];
  /** Ascending positions, from 0, of the file's deleted rows. The others keep their numbers. */
  deletedRows?(): Promise<Uint32Array>;
}

export interface TableColumn {
  name: string;
  /** DuckDB's name for it, such as BIGINT or DECIMAL(10,2). Of a nested type, only the kind: STRUCT, MAP, LIST[]. */
  type: string;
  /** Its name in the file (exact, else ignoring case), or its Parquet field id. A file that lacks it gives nulls. */
  stored: string | number;
  /** A partition's value, for every row and whatever the file holds: text that DuckDB casts to `type`, or null. */
  constant?: string | null;
  /** Of a nested column whose fields have other names in the file. */
  nesting?: Nesting;
}

/** The fields of a struct, or what a list or a map holds, if that has fields in turn. */
export type Nesting =
  { fields: { name: string; stored: string; nesting?: Nesting }[] } | { items: Nesting } | { values: Nesting };

/** A place for one file's intermediate bytes, shared by the activities that read that file. */
export interface Scratch {
  put(name: string, bytes: Uint8Array): Promise<void>;
  get(name: string): Promise<Uint8Array>;
  /** Undefined if nothing is there yet. */
  find(name: string): Promise<Uint8Array | undefined>;
}

export interface InputFile {
  source: ByteSource;
  scratch: Scratch;
}

export interface Reject {
  /** Data rows count from 1 in each file. */
  row: number;
  /** `unreadable` covers a bad cell, a broken line and an expression that fails. */
  kind: 'unreadable' | 'rule' | 'no-label' | 'unmatched' | 'duplicate-key' | 'not-data';
  column?: string;
  /** The same for all rows with this fault, so that they can be counted together. */
  cause: string;
  /** The cause with this row's value, for the rejects file. */
  reason: string;
}

/** The declared columns of some rows, and what is already known to be wrong with whole rows. */
export interface TypedRows {
  firstRow: number;
  length: number;
  columns: Map<string, Converted>;
  faults: Faults;
  /** The columns of `scoring.key`, if the file has them all: as it writes them, but for a declared timestamp. */
  keys?: Cells[];
}

/** Some rows of a file, typed and cleaned. Always: read = table.length + rejects.length + filtered. */
export interface Batch {
  read: number;
  /** The number in the file of each row of the table. */
  rowNumbers: Uint32Array;
  table: Table;
  rejects: Reject[];
  /** Rows that training dropped for failing a rule. Scoring rejects such rows instead. */
  filtered: number;
  /** For each of the spec's rules, the rows that fail it, whatever the other rules say. */
  failedByRule: number[];
  /** All the rows, as they were before cleaning. */
  typed: TypedRows;
  /** What the cells of each column showed, derived columns too. */
  seen: [column: string, Seen][];
}

export type Purpose = 'train' | 'score';

/** What is wrong with a row, before its number is known. */
export type Fault = Omit<Reject, 'row'>;

/** Faults by the row's index in its piece. */
export type Faults = Map<number, Fault>;
