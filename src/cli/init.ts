import { InputError } from '../core/errors.ts';
import { type DraftOptions, draftPipeline } from '../init/draft.ts';
import { localSources, planUpload } from './local-source.ts';
import { answer, tell } from './terminal.ts';

/** The reader's advice names keys of a pipeline file. There is none yet, and `init` has a flag for each. */
function withFlags(message: string): string {
  return message
    .replace(/set "data\.(encoding|sheet)" to/g, 'give --$1')
    .replace(/set "data\.(encoding|sheet)"/g, 'give --$1')
    .replace(/"data\.(encoding|sheet|header)"|^data\.(encoding)(?=:)/g, '--$1$2');
}

export async function init(path: string, flags: DraftOptions): Promise<void> {
  const [sources, { entry }] = [await localSources(path), await planUpload(path)];
  const draft = await draftPipeline(sources, { ...flags, entry }).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(withFlags(error.message), error.kind) : error;
  });
  for (const [subject, note] of Object.entries(draft.notes ?? {})) tell(`${subject}: ${withFlags(note)}`);
  answer({ json: true }, draft, String);
}
