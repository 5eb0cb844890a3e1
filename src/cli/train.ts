import type { RunStatus, RunSummary } from '../core/documents.ts';
import type { Spec } from '../spec/schema.ts';
import { pipelinePath } from './client.ts';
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

export async function trainOn(
  { client, blobs, onInterrupt }: Session,
  spec: Spec,
  sources: Source[],
): Promise<RunSummary> {
  await client.json('PUT', pipelinePath(spec.name), specWith(spec, sources));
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
