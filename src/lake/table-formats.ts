// A table's folder keeps replaced and unfinished files beside the live ones, so it must never be read as a plain folder.
import { InputError } from '../core/errors.ts';
import { type FileStore, folderOf, listSome } from './file-store.ts';

export interface TableFormat {
  name: string;
  /** Matches the name of a file that only such a table has. What comes before the match is the table's folder. */
  sign: RegExp;
  /** A prefix, in the table's folder, of such files. It is missing where the data files' own names are the sign. */
  probe?: string;
}

export const LOG_FOLDER = '_delta_log/';

export const delta: TableFormat = { name: 'a Delta table', sign: /(?<=^|\/)_delta_log\//, probe: LOG_FOLDER };

/** Delta comes first: UniForm and XTable keep a Delta log beside another format's. */
const formats: TableFormat[] = [
  delta,
  {
    name: 'an Apache Iceberg table',
    sign: /(?<=^|\/)metadata\/([^/]+\.metadata\.json(\.gz)?|version-hint\.text|(snap-[^/]+|[^/]+-m\d+)\.avro)$/,
    probe: 'metadata/',
  },
  { name: 'an Apache Hudi table', sign: /(?<=^|\/)\.hoodie(\/|_partition_metadata)/, probe: '.hoodie' },
  { name: 'an Apache Paimon table', sign: /(?<=^|\/)snapshot\/snapshot-\d+$/, probe: 'snapshot/snapshot-' },
  { name: 'the output of Spark Structured Streaming', sign: /(?<=^|\/)_spark_metadata\//, probe: '_spark_metadata/' },
  {
    name: 'a Hive ACID table',
    sign: /(?<=^|\/)((base|(delete_)?delta_0\d{6})_0\d{6}(_v?\d+)*\/|_orc_acid_version$)/,
  },
  { name: 'a DuckLake table', sign: /(?<=^|\/)ducklake-[\da-f-]{36}(-delete)?\.parquet$/ },
  { name: 'a Lance table', sign: /(?<=^|\/)_versions\/\d+\.manifest$/ },
  { name: 'an Apache CarbonData table', sign: /(?<=^|\/)Metadata\/tablestatus$/ },
];

export interface FoundTable {
  format: TableFormat;
  folder: string;
}

/** The table that a file's name is a sign of. */
export function tableShownBy(name: string): FoundTable | undefined {
  for (const format of formats) {
    const match = format.sign.exec(name);
    if (match) return { format, folder: name.slice(0, match.index) };
  }
  return undefined;
}

export function unreadFormat(store: FileStore, { format, folder }: FoundTable): InputError {
  return new InputError(
    `${store.describe(folder)} is ${format.name}, which Fanfold cannot read: only its own metadata says which of its ` +
      'files and rows are live. Write it out as a Delta table, or as Parquet files in a new folder.',
  );
}

/** Stray files, such as checksums, may come before the first sign. */
const PROBED_FILES = 20;

export async function tableAt(store: FileStore, folder: string): Promise<FoundTable | undefined> {
  const shown = await Promise.all(
    formats.map(async ({ probe, sign }) => {
      const files = probe ? await listSome(store, folder + probe, PROBED_FILES) : [];
      return files.some(({ name }) => sign.exec(name.slice(folder.length))?.index === 0);
    }),
  );
  return shown.includes(true) ? { format: formats[shown.indexOf(true)], folder } : undefined;
}

function foldersAround(name: string): string[] {
  const folders: string[] = [];
  for (let inner = name; inner !== ''; folders.unshift(inner)) inner = folderOf(inner.replace(/\/$/, ''));
  return folders;
}

/** The outermost table that a file or a folder is a part of. One that the whole store is a part of is refused. */
export async function tableAround(store: FileStore, name: string): Promise<FoundTable | undefined> {
  const outermost = async (within: FileStore, inner: string): Promise<FoundTable | undefined> =>
    (await Promise.all(foldersAround(inner).map((folder) => tableAt(within, folder)))).find(Boolean);
  const { outer } = store;
  const [beyond, inside] = await Promise.all([outer && outermost(outer.store, outer.prefix), outermost(store, name)]);
  if (outer && beyond) throw partOfTable(store.describe(name), outer.store, beyond);
  return inside;
}

export function partOfTable(part: string, store: FileStore, table: FoundTable): InputError {
  if (table.format !== delta) return unreadFormat(store, table);
  return new InputError(
    `${part} is inside the Delta table ${store.describe(table.folder)}, and may hold rows that were deleted or ` +
      'replaced. Name the table\'s own folder; "filter" in the pipeline file chooses among its rows.',
  );
}
