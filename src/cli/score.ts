import { extname } from 'node:path';
import { InputError } from '../core/errors.ts';
import type { Scoring } from '../documents/scoring.ts';
import type { ScoreFormat } from '../spec/scoring.ts';
import { pipelinePath } from './client.ts';
import { download, prepareOutput } from './files.ts';
import { planUpload } from './local-source.ts';
import { type Session, type Whereabouts, withSession } from './session.ts';
import { answer, showProgress, tell } from './terminal.ts';
import { scoringInWords } from './wording.ts';
import { withUploads } from './work-upload.ts';

export interface ScoreFlags extends Whereabouts {
  out: string;
  rejects?: string;
  source?: string;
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

async function prepareOutputs(path: string, { out, rejects }: ScoreFlags): Promise<void> {
  await prepareOutput(out, [path]);
  if (!rejects) return;
  if ((formatFor(rejects) ?? 'csv') !== 'csv') {
    throw new InputError(`Cannot write ${rejects}: rejects are CSV. Give them a name that ends in .csv.`);
  }
  await prepareOutput(rejects, [path, out]);
}

type Scored = Scoring & { outputs: { scores: string; rejects: string } };

export async function score(pipeline: string, path: string, flags: ScoreFlags): Promise<void> {
  const scorings = pipelinePath(pipeline, '/scorings');
  const planned = flags.source ? undefined : await planUpload(path);
  await prepareOutputs(path, flags);
  const options = {
    version: flags.version,
    models: flags.allModels ? 'all' : undefined,
    format: flags.format ?? formatFor(flags.out),
    explain: flags.explain,
  };

  async function work(session: Session): Promise<void> {
    const { client } = session;
    async function ask(what: object): Promise<Scored> {
      const { id } = await client.json<Scoring>('POST', scorings, { ...what, ...options });
      return client.follow<Scored>(`${scorings}/${id}`, showProgress);
    }
    await client.json('GET', pipelinePath(pipeline));
    const scoring = planned
      ? await withUploads(session, pipeline, [planned], ([blob]) => ask({ container: 'work', blob }))
      : await ask({ source: flags.source, blob: path === '.' ? undefined : path });
    const blobs = await session.blobs();
    await download(blobs, scoring.outputs.scores, flags.out);
    if (flags.rejects) await download(blobs, scoring.outputs.rejects, flags.rejects);
    answer(flags, scoring, scoringInWords);
    if (scoring.rows?.rejected && !flags.rejects)
      tell('Add --rejects FILE to get the rejected rows with their reasons.');
  }
  await withSession(flags, work, { warm: 'scorePiece' });
}
