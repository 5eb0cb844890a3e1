import { numberSetting } from '../../core/settings.ts';
import type { InputFile } from '../../data/contract.ts';
import { type Joined, prepareJoinFile } from '../../data/join.ts';
import { surveyFile } from '../../data/read.ts';
import type { Version } from '../../documents/version.ts';
import { findDocument } from '../../store/documents.ts';
import { layout } from '../../store/layout.ts';
import { openFile } from '../lake/places.ts';
import { inputFile } from '../tasks.ts';
import { type RunContext, trainingStep } from './context.ts';
import { ingest } from './ingest-piece.ts';

/** Positions among the run's files. */
function filesFor({ inputs: { files } }: RunContext, joining: boolean): number[] {
  return files.flatMap(({ role }, file) => ((role === 'join') === joining ? [file] : []));
}

function open({ blobs, inputs, scratch }: RunContext, file: number): InputFile {
  return inputFile(blobs, openFile(blobs, inputs, file), `${scratch}inputs/${file}/`);
}

async function joinedFiles(context: RunContext): Promise<Joined | undefined> {
  const files = filesFor(context, true);
  if (files.length === 0) return undefined;
  const prepared = await ingestJoinFile.results(context.blobs, context.job, files.length);
  return prepared.map(({ survey }, index) => ({ file: open(context, files[index]), survey }));
}

/** The number of the run's version, if it was stored before the run had to start over. */
async function storedVersion({ blobs, run }: RunContext): Promise<number | null> {
  if (run.registering === undefined) return null;
  const folder = layout.versions(run.pipeline);
  for (const { path } of await blobs.list(folder)) {
    if (Number.parseInt(path.slice(folder.length), 10) < run.registering) continue;
    const holder = await findDocument<Version>(blobs, path);
    if (holder?.run === run.run) return holder.version;
  }
  return null;
}

export const countInputs = trainingStep(
  'countInputs',
  async (context) => ({
    joinFiles: filesFor(context, true).length,
    files: filesFor(context, false).length,
    storedVersion: await storedVersion(context),
  }),
  (counts) => counts,
);

export const ingestJoinFile = trainingStep('ingestJoinFile', async (context, index) => ({
  survey: await prepareJoinFile(open(context, filesFor(context, true)[index]), context.reading),
}));

/** Surveys a file and ingests its first piece, which for most files is all of it. */
export const ingestFile = trainingStep('ingestFile', async (context, index) => {
  const file = filesFor(context, false)[index];
  const input = open(context, file);
  const joined = await joinedFiles(context);
  const survey = await surveyFile(input, context.reading, 'train', { joined, pieceBytes: numberSetting('pieceBytes') });
  return { survey, first: await ingest(context, input, { file, piece: 0 }, survey, joined) };
});

/** Lists the further pieces of large files, so that they are shared out too. */
export const listPieces = trainingStep(
  'listPieces',
  async (context) => {
    const { blobs, job } = context;
    const files = await ingestFile.results(blobs, job, filesFor(context, false).length);
    const joins = await ingestJoinFile.results(blobs, job, filesFor(context, true).length);
    const further = files.flatMap(({ survey, first }, task) =>
      survey.pieces.slice(1).map((_, index) => ({ task, file: first.file, piece: index + 1 })),
    );
    return {
      ingested: files.map(({ first }) => first),
      further,
      joinFindings: joins.map(({ survey }) => survey.findings),
    };
  },
  ({ further }) => further.length,
);

export const ingestPiece = trainingStep('ingestPiece', async (context, index) => {
  const { blobs, job } = context;
  const { task, ...id } = (await listPieces.result(blobs, job)).further[index];
  const { survey } = await ingestFile.result(blobs, job, task);
  return ingest(context, open(context, id.file), id, survey, await joinedFiles(context));
});
