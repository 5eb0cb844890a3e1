import { InputError } from '../core/errors.ts';
import type { RunStatus, RunSummary } from '../documents/run.ts';
import type { Spec } from '../spec/schema.ts';
import { layout } from '../store/layout.ts';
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

/** A damaged one counts as none, so that training replaces it. */
async function storedSpec({ client }: Session, name: string): Promise<Spec | undefined> {
  return client.json<Spec>('GET', pipelinePath(name)).catch((error: unknown) => {
    if (error instanceof InputError && (error.kind === 'not-found' || /is damaged/.test(error.message)))
      return undefined;
    throw error;
  });
}

/** With no data named anywhere, the lists of an earlier `--data` and `--test` stay; else its test files would train. */
function specToStore(spec: Spec, sources: Source[], stored: Spec | undefined): Spec {
  const isNamed = sources.length > 0 || spec.data.train || spec.data.test;
  if (isNamed || spec.data.source !== undefined || stored?.data.source !== undefined) return specWith(spec, sources);
  return { ...spec, data: { ...spec.data, train: stored?.data.train, test: stored?.data.test } };
}

async function runToEnd({ client, blobs, onInterrupt }: Session, spec: Spec, sources: Source[]): Promise<RunSummary> {
  const { name } = spec;
  if (spec.data.source !== undefined) tell(`Reading the source "${spec.data.source}" where it lies.`);
  else if (sources.length === 0)
    tell(`Reading what is stored in ${layout.datasets(name)}. Give --data to upload local files.`);
  const data = sources.length > 0 ? await uploadSources(await blobs(), name, sources) : {};
  const { run } = await client.json<RunStatus>('POST', pipelinePath(name, '/runs'), { data });
  const path = pipelinePath(name, `/runs/${run}`);
  onInterrupt(() => client.json('DELETE', path).then(() => tell(`Cancelled run ${run}.`)));
  const { summary } = await client.follow<{ summary: RunSummary }>(path, showProgress);
  onInterrupt();
  return summary;
}

/** Scoring and the timer follow the stored pipeline, so one that the run refuses is taken back. */
export async function trainOn(session: Session, spec: Spec, sources: Source[]): Promise<RunSummary> {
  const stored = await storedSpec(session, spec.name);
  await session.client.json('PUT', pipelinePath(spec.name), specToStore(spec, sources, stored));
  try {
    return await runToEnd(session, spec, sources);
  } catch (error) {
    if (stored && error instanceof InputError) await session.client.json('PUT', pipelinePath(spec.name), stored);
    throw error;
  }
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
  await withSession(flags, work, { warm: 'ingestFile' });
}
