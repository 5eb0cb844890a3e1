import { createReadStream } from 'node:fs';
import { basename } from 'node:path';
import type { ByteSource } from '../data/contract.ts';
import { draftPipeline } from '../init/draft.ts';
import { sizeOfFile } from './files.ts';
import { answer, tell } from './terminal.ts';

export async function init(file: string, flags: Parameters<typeof draftPipeline>[1]): Promise<void> {
  const source: ByteSource = {
    name: basename(file),
    size: await sizeOfFile(file),
    async *stream(start, end) {
      if (end > start) yield* createReadStream(file, { start, end: end - 1 });
    },
  };
  const draft = await draftPipeline(source, flags);
  for (const [subject, note] of Object.entries(draft.notes ?? {})) tell(`${subject}: ${note}`);
  answer({ json: true }, draft, String);
}
