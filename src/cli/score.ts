import { basename, extname } from 'node:path';
import { InputError } from '../core/errors.ts';
import type { Scoring } from '../documents/scoring.ts';
import type { ScoreFormat } from '../spec/scoring.ts';
import { uploadName } from '../store/layout.ts';
import { pipelinePath } from './client.ts';
import { download, prepareOutput, sizeOfFile, upload } from './files.ts';
import { type Session, type Whereabouts, withSession } from './session.ts';
import { answer, showProgress, tell } from './terminal.ts';
import { scoringInWords } from './wording.ts';

export interface ScoreFlags extends Whereabouts {
  out: string;
  rejects?: string;
  format?: ScoreFormat;
  allModels?: boolean;
  version?: number;
  explain?: boolean;
}

const formatsByExtension = new Map<string, ScoreFormat>([
  ['.csv', 'csv'],
  ['.parquet', 'parquet'],
  ['.jsonl', 'jsonl'],
  ['.ndjson', 'jsonl'],
]);

/** Refuses a name that promises a form which its content would not have. */
function formatFor(path: string): ScoreFormat | undefined {
  const extension = extname(path).toLowerCase();
  if (path !== '-' && !/^\.(xlsx?|tsv|json|gz|zip|arrow|feather|orc)$/.test(extension))
    return formatsByExtension.get(extension);
  throw new InputError(
    `Cannot write ${path}: give the scores a name that ends in .csv, .parquet or .jsonl, and the rejects one in .csv.`,
  );
}

export async function score(pipeline: string, file: string, flags: ScoreFlags): Promise<void> {
  const scorings = pipelinePath(pipeline, '/scorings');
  await sizeOfFile(file);
  await prepareOutput(flags.out, [file]);
  if (flags.rejects && (formatFor(flags.rejects) ?? 'csv') !== 'csv') {
    throw new InputError(`Cannot write ${flags.rejects}: rejects are CSV. Give them a name that ends in .csv.`);
  }
  if (flags.rejects) await prepareOutput(flags.rejects, [file, flags.out]);
  // Not in `incoming`, where the trigger would score it a second time.
  const blob = uploadName(basename(file));
  const uploaded = `work/${pipeline}/${blob}`;
  const request = {
    container: 'work',
    blob,
    version: flags.version,
    models: flags.allModels ? 'all' : undefined,
    format: flags.format ?? formatFor(flags.out),
    explain: flags.explain,
  };

  async function work(session: Session): Promise<void> {
    const { client } = session;
    const blobs = await session.blobs();
    await client.json('GET', pipelinePath(pipeline));
    session.onInterrupt(() => blobs.remove(uploaded));
    try {
      await upload(blobs, file, uploaded);
      const { id } = await client.json<Scoring>('POST', scorings, request);
      const scoring = await client.follow<Scoring & { outputs: { scores: string; rejects: string } }>(
        `${scorings}/${id}`,
        showProgress,
      );
      await download(blobs, scoring.outputs.scores, flags.out);
      if (flags.rejects) await download(blobs, scoring.outputs.rejects, flags.rejects);
      answer(flags, scoring, scoringInWords);
      if (scoring.rows?.rejected && !flags.rejects)
        tell('Add --rejects FILE to get the rejected rows with their reasons.');
    } finally {
      await blobs.remove(uploaded);
    }
  }
  await withSession(flags, work, { warm: true });
}
