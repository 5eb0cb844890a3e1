import pMap from 'p-map';
import { InputError } from '../core/errors.ts';
import { compareText } from '../core/text.ts';
import { isClutter } from '../lake/clutter.ts';
import { LOG_FOLDER } from '../lake/table-formats.ts';
import { type BlobInfo, type Blobs, isFolder, PARALLEL_REQUESTS } from '../store/blobs.ts';
import { md5Of, uploadIfChanged } from './files.ts';
import { tell } from './terminal.ts';

export interface LocalFile {
  local: string;
  name: string;
}

export interface Upload {
  /** A file's name, or a folder's with a final "/". */
  entry: string;
  /** The files of rows. */
  files: LocalFile[];
  /** Deletion vectors and commit markers. */
  others: LocalFile[];
  tables: { name: string; log: LocalFile[] }[];
}

type Table = Upload['tables'][number];
type Stored = Map<string, BlobInfo>;

const concurrency = PARALLEL_REQUESTS / 2;
const versionOf = (name: string): string | undefined => /(?:^|\/)_delta_log\/(\d{20})\.[^/]+$/.exec(name)?.[1];

/** Plain files among a stored table's would be passed over, and its own rows read in their place. */
function refuseOverTable(folder: string, stored: Stored, { entry, tables }: Upload): void {
  for (const name of [...stored.keys()].filter(versionOf)) {
    const table = name.slice(0, name.lastIndexOf(LOG_FOLDER));
    const overlaps = entry.startsWith(table) || (entry.endsWith('/') && table.startsWith(entry));
    if (overlaps && !tables.some((own) => own.name === table)) {
      throw new InputError(
        `${folder}${table} holds a Delta table, and the "${entry}" to upload has none there. Give it another name, or delete that table.`,
      );
    }
  }
}

/**
 * Unless the stored log is the start of the local one, it is moved aside whole, newest first: of two logs in one
 * folder, a reader would take the commits of both.
 */
async function moveOtherLogAside(blobs: Blobs, folder: string, stored: Stored, { name, log }: Table): Promise<void> {
  const local = new Map(log.map((file) => [file.name, file.local]));
  const held = [...stored].filter(([own]) => own.startsWith(name + LOG_FOLDER));
  const entries = held.filter(([own]) => versionOf(own) && !own.endsWith('.crc'));
  const oldest = [...local.keys()].flatMap((own) => versionOf(own) ?? []).sort()[0];
  // Entries that the local log has since cleaned up say nothing either way.
  const compared = entries.filter(([own]) => String(versionOf(own)) >= oldest);
  const isSame = async ([own, blob]: [string, BlobInfo]): Promise<boolean> =>
    local.has(own) && (await md5Of(local.get(own) as string)) === blob.md5;
  const same = await pMap(compared, isSame, { concurrency });
  if (entries.length === 0 || (same.length > 0 && !same.includes(false))) return;

  const aside = `${folder}${name}.replaced-logs/${Date.now()}/`;
  for (const [own, { path }] of held.sort(([a], [b]) => compareText(b, a))) {
    await blobs.write(aside + own.slice((name + LOG_FOLDER).length), await blobs.read(path));
    await blobs.remove(path);
    stored.delete(own);
  }
  tell(`Note: ${folder}${name} held another table, or another history of this one. Its log is now in ${aside}.`);
}

/** Uploads what has changed, and answers with the names of the data files that were stored beside it already. */
export async function uploadAll(blobs: Blobs, folder: string, uploads: Upload[]): Promise<string[]> {
  const listed = (await blobs.list(folder)).filter((blob) => !isFolder(blob));
  const stored: Stored = new Map(listed.map((blob) => [blob.path.slice(folder.length), blob]));
  const tables = uploads.flatMap((upload) => upload.tables);
  for (const upload of uploads) refuseOverTable(folder, stored, upload);
  for (const table of tables) await moveOtherLogAside(blobs, folder, stored, table);

  const send = ({ local, name }: LocalFile): Promise<void> =>
    uploadIfChanged(blobs, local, folder + name, stored.get(name));
  const files = uploads.flatMap((upload) => [...upload.files, ...upload.others]);
  await pMap(files, send, { concurrency });
  // A version must not appear before what it needs, for a timer may look at any moment.
  const log = tables.flatMap((table) => table.log).sort((a, b) => compareText(a.name, b.name));
  const sidecars = log.filter(({ name }) => name.includes(`${LOG_FOLDER}_sidecars/`));
  const entries = log.filter(({ name }) => versionOf(name) && !name.endsWith('.crc'));
  const hints = log.filter(({ name }) => name.endsWith(`${LOG_FOLDER}_last_checkpoint`));
  for (const group of [sidecars, entries, hints]) await pMap(group, send, { concurrency });

  for (const { name } of files) stored.delete(name);
  const isBeside = (name: string): boolean =>
    uploads.some(({ entry }) => entry.endsWith('/') && name.startsWith(entry)) &&
    !tables.some((table) => name.startsWith(table.name));
  return [...stored.keys()].filter((name) => isBeside(name) && !isClutter(name));
}
