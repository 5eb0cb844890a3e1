// What a scoring reads, as far as its record says.

import { SMALL_FILE_BYTES } from '../../data/limits.ts';
import type { Place } from '../../documents/data-file.ts';
import type { Scoring } from '../../documents/scoring.ts';
import { layout } from '../../store/layout.ts';

export function placeOfFile({
  pipeline,
  file,
}: {
  pipeline: string;
  file: Pick<Scoring['file'], 'container' | 'source'>;
}): Place {
  return file.source ? { source: file.source } : { folder: `${file.container}/${pipeline}/` };
}

/** Where the file lies, for a message. */
export function describeFile(scoring: Scoring): string {
  const { source, name } = scoring.file;
  return source ? `"${name}" in the source "${source}"` : layout.jobFile(scoring);
}

/** The rows of a folder or a table go into one output, each with the name of its file. */
export function isManyFiles({ file }: Scoring): boolean {
  return file.files !== undefined || file.version !== undefined;
}

export function isSmall(scoring: Scoring): boolean {
  return !isManyFiles(scoring) && scoring.file.size <= SMALL_FILE_BYTES;
}
