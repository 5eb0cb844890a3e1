// Databricks writes plain files in transactions. Each file's name holds its transaction's id, and in the same folder
// `_started_<id>` opens it and `_committed_<id>` lists the files that it added and removed.
import pMap from 'p-map';
import { z } from 'zod';
import { InputError } from '../core/errors.ts';
import { type FileStore, folderOf, PARALLEL_READS, readWhole, type StoredFile } from './file-store.ts';

const commitSchema = z.object({ added: z.array(z.string()), removed: z.array(z.string()) });

export const isCommitMarker = (name: string): boolean => /(^|\/)_(started|committed)_\d+$/.test(name);

async function readCommit(store: FileStore, marker: StoredFile): Promise<z.infer<typeof commitSchema>> {
  const text = String(await readWhole(store, marker));
  try {
    return commitSchema.parse(JSON.parse(text));
  } catch {
    throw new InputError(
      `${store.describe(marker.name)} is a Databricks commit marker that cannot be read, so it is not known which ` +
        'files beside it are live. Wait for the job that writes it, or write the folder again.',
    );
  }
}

/** Leaves out the files that a transaction removed, and those of one that failed or has not ended. */
export async function committedFiles(
  store: FileStore,
  files: StoredFile[],
  markers: StoredFile[],
): Promise<StoredFile[]> {
  const transactions = new Set(markers.map(({ name }) => name.replace(/_(started|committed)_(\d+)$/, '$2')));
  const folders = new Set(files.filter(({ name }) => name.includes('-tid-')).map(({ name }) => folderOf(name)));
  const [added, removed] = [new Set<string>(), new Set<string>()];
  async function note(marker: StoredFile): Promise<void> {
    // With no file of any transaction beside it, an empty marker has nothing to say.
    if (marker.size === 0 && !folders.has(folderOf(marker.name))) return;
    const commit = await readCommit(store, marker);
    for (const name of commit.added) added.add(folderOf(marker.name) + name);
    for (const name of commit.removed) removed.add(folderOf(marker.name) + name);
  }
  const commits = markers.filter(({ name }) => /_committed_\d+$/.test(name));
  await pMap(commits, note, { concurrency: PARALLEL_READS });
  return files.filter(({ name }) => {
    const id = /-tid-(\d+)-[^/]*$/.exec(name)?.[1];
    return !removed.has(name) && (added.has(name) || id === undefined || !transactions.has(folderOf(name) + id));
  });
}
