import { uploadName } from '../store/layout.ts';
import { Unreachable } from './client.ts';
import { upload } from './files.ts';
import { type Upload, uploadAll } from './local-upload.ts';
import type { Session } from './session.ts';

/** Lends `use` the names of uploads under `work/<pipeline>/`, where no trigger sees them. */
export async function withUploads<T>(
  session: Session,
  pipeline: string,
  uploads: Upload[],
  use: (names: string[]) => Promise<T>,
): Promise<T> {
  const blobs = await session.blobs();
  // A folder each, since two may have the same name.
  const places = uploads.map(() => uploadName(''));
  const folders = places.map((place) => `work/${pipeline}/${place}`);
  const remove = async (): Promise<void> => void (await Promise.all(folders.map((folder) => blobs.removeAll(folder))));
  session.onInterrupt(remove);
  try {
    for (const [index, planned] of uploads.entries()) {
      if (planned.entry.endsWith('/')) await uploadAll(blobs, folders[index], [planned]);
      else await upload(blobs, planned.files[0].local, folders[index] + planned.entry);
    }
    const result = await use(uploads.map(({ entry }, index) => places[index] + entry));
    await remove();
    return result;
  } catch (error) {
    // An app that cannot be reached may yet come back and read them.
    if (!(error instanceof Unreachable)) await remove();
    throw error;
  }
}
