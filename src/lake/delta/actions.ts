// The actions of a Delta log that a reader needs. The protocol says to pass over all other actions and fields.
import { z } from 'zod';
import { InputError } from '../../core/errors.ts';
import { type FileStore, readWhole, type StoredFile } from '../file-store.ts';

const count = z.number().int().nonnegative();
const textMap = z.record(z.string(), z.string().nullable());

const descriptorSchema = z.object({
  storageType: z.string(),
  pathOrInlineDv: z.string(),
  offset: count.nullish(),
  sizeInBytes: count,
  cardinality: count,
});

/** A checkpoint may give a file that has no deletion vector one with empty fields. */
const noDescriptor = z.object({ storageType: z.literal('').nullable() }).transform(() => null);

const fileSchema = z.object({ path: z.string(), deletionVector: z.union([noDescriptor, descriptorSchema]).nullish() });

const actionSchema = z.object({
  add: fileSchema.extend({ partitionValues: textMap.nullish() }).nullish(),
  remove: fileSchema.nullish(),
  sidecar: z.object({ path: z.string() }).nullish(),
  protocol: z.object({ minReaderVersion: count, readerFeatures: z.array(z.string()).nullish() }).nullish(),
  metaData: z
    .object({
      format: z.object({ provider: z.string() }).nullish(),
      // Some writers leave it out of a table's first commit.
      schemaString: z.string().nullish(),
      partitionColumns: z.array(z.string()).nullish(),
      configuration: z.record(z.string(), z.unknown()).nullish(),
    })
    .nullish(),
});

export type Action = z.infer<typeof actionSchema>;
export type AddFile = NonNullable<Action['add']>;
export type Protocol = NonNullable<Action['protocol']>;
export type Metadata = NonNullable<Action['metaData']>;
export type VectorDescriptor = z.infer<typeof descriptorSchema>;

/** The actions in a commit, a compaction, a checkpoint or a sidecar. */
export async function readActions(store: FileStore, file: StoredFile): Promise<Action[]> {
  const lines = file.name.endsWith('.json')
    ? String(await readWhole(store, file)).split('\n')
    : await (await import('./checkpoint.ts')).checkpointLines(store, file);
  return lines.flatMap((line, index) => {
    try {
      return line.trim() === '' ? [] : [actionSchema.parse(JSON.parse(line))];
    } catch {
      // The parser's own words would quote the line, whose statistics hold values of rows.
      throw new InputError(
        `${store.describe(file.name)} is damaged: its entry ${index + 1} is no Delta action. Restore it, or copy the table again.`,
      );
    }
  });
}
