import type { Table } from '../core/table.ts';

/** A file's bytes, which never change while they are read. */
export interface ByteSource {
  name: string;
  size: number;
  /** The bytes from `start` up to, not including, `end`. */
  stream(start: number, end: number): AsyncIterable<Uint8Array>;
}

/** A place for one file's intermediate bytes, shared by the activities that read that file. */
export interface Scratch {
  put(name: string, bytes: Uint8Array): Promise<void>;
  get(name: string): Promise<Uint8Array>;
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
}

export type Purpose = 'train' | 'score';

/** What is wrong with a row, before its number is known. */
export type Fault = Omit<Reject, 'row'>;

/** Faults by the row's index in its piece. */
export type Faults = Map<number, Fault>;
