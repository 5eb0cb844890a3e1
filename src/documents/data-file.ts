import type { TableColumn } from '../data/contract.ts';

/** What names are relative to: a source in the app's settings, or a folder of Fanfold's own, such as "incoming/p/". */
export type Place = { source: string } | { folder: string };

/** A file as it was at one ETag. */
export interface PinnedFile {
  name: string;
  etag: string;
  size: number;
}

/** A file, a whole folder or a Delta table as it was at one moment, in few enough bytes for a job's record. */
export interface Pin extends PinnedFile {
  /** Of a Delta table. Its `etag` is then that commit's, and its `size` is 0, since only the log knows it. */
  version?: number;
  /** The folder of that table, where `name` is that of one of its partitions. */
  table?: string;
  /** How many files and tables have `name` as their prefix. The `etag` is then a digest of theirs. */
  files?: number;
}

export interface DataFile extends Pin {
  role: 'train' | 'test' | 'join';
}

/** Where the positions of a file's deleted rows are kept. */
export type DeletionVector = { size: number; rows: number } & (
  | { inline: string }
  | { file: PinnedFile; offset: number }
);

/** What a Delta table's log says of one of its files. */
export interface TablePart {
  /** A position in the set's `tables`. */
  table: number;
  /** A value for each of the table's `partitionColumns`. */
  partition: (string | null)[];
  deleted?: DeletionVector;
}

export interface DeltaTable {
  name: string;
  version: number;
  columns: TableColumn[];
  /** Positions in `columns`. */
  partitionColumns: number[];
}

export interface TableVersion extends Pick<DeltaTable, 'name' | 'version'> {
  source?: string;
}

/** The files that some pins stand for, in order of name. Each keeps what its pin had besides, such as a role. */
export interface FileList<P extends Pin = Pin> {
  files: (P & { part?: TablePart })[];
  tables: DeltaTable[];
}

export interface FileSet<P extends Pin = Pin> extends FileList<P> {
  place: Place;
}
