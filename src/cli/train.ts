import type { RunStatus, RunSummary } from '../core/documents.ts';
import { InputError } from '../core/errors.ts';
import type { Spec } from '../spec/schema.ts';
import { type Client, pipelinePath } from './client.ts';
import { findSources, type Source, specWith, uploadSources } from './datasets.ts';
import { prepareOutput, save } from './files.ts';
import { type Session, type Whereabouts, withSession } from './session.ts';
import { readSpecFile } from './spec-file.ts';
import { answer, showProgress, tell } from './terminal.ts';
import { runInWords } from './wording.ts';

export interface TrainFlags extends Whereabouts {
  data?: string[];
  test?: string[];
  join?: string[];
  report?: string;
}

/** Keeps the lists that an earlier `--data` and `--test` stored; without them, the test files would train. */
async function withStoredLists(client: Client, spec: Spec): Promise<Spec> {
  const stored = await client.json<Spec>('GET', pipelinePath(spec.name)).catch((error: unknown) => {
    if (error instanceof InputError && error.kind === 'not-found') return spec;
    throw error;
  });
  return { ...spec, data: { ...spec.data, train: stored.data.train, test: stored.data.test } };
}

export async function trainOn(
  { client, blobs, onInterrupt }: Session,
  spec: Spec,
  sources: Source[],
): Promise<RunSummary> {
  const namesNoData = sources.length === 0 && !spec.data.train && !spec.data.test;
  await client.json(
    'PUT',
    pipelinePath(spec.name),
    namesNoData ? await withStoredLists(client, spec) : specWith(spec, sources),
  );
  const data = sources.length > 0 ? await uploadSources(await blobs(), spec.name, sources) : {};
  const { run } = await client.json<RunStatus>('POST', pipelinePath(spec.name, '/runs'), { data });
  const path = pipelinePath(spec.name, `/runs/${run}`);
  onInterrupt(() => client.json('DELETE', path).then(() => tell(`Cancelled run ${run}.`)));
  const { summary } = await client.follow<{ summary: RunSummary }>(path, showProgress);
  onInterrupt();
  return summary;
}

export async function saveReport({ client }: Session, pipeline: string, version: number, file: string): Promise<void> {
  await save(file, [await client.text(pipelinePath(pipeline, `/versions/${version}/report`))]);
}

export async function train(specFile: string, flags: TrainFlags): Promise<void> {
  const spec = await readSpecFile(specFile);
  const sources = await findSources(spec, { train: flags.data, test: flags.test, join: flags.join });
  const inputs = sources.flatMap(({ files }) => files.map(({ local }) => local));
  if (flags.report) await prepareOutput(flags.report, [specFile, ...inputs]);

  async function work(session: Session): Promise<void> {
    const summary = await trainOn(session, spec, sources);
    answer(flags, summary, runInWords);
    if (!flags.report) return;
    await saveReport(session, spec.name, summary.version, flags.report);
    tell(`Report: ${flags.report}`);
  }
  await withSession(flags, work, { warm: true });
}
