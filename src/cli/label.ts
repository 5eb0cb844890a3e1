import { counted, formatCount } from '../core/text.ts';
import type { Monitoring } from '../documents/history.ts';
import type { Labelling } from '../documents/labels.ts';
import { coarsen } from '../labels/history.ts';
import { pipelinePath } from './client.ts';
import { prepareOutput, save, sizeOfFile } from './files.ts';
import { planUpload } from './local-source.ts';
import { type Whereabouts, withSession } from './session.ts';
import { answer, figure, showProgress, table } from './terminal.ts';
import { withUploads } from './work-upload.ts';

const HEADING = ['version', 'target', 'metric', 'in use', 'in its test', 'rows'];
const asWarnings = (warnings: string[] = []): string[] => warnings.map((warning) => `Warning: ${warning}`);

function labellingInWords({ rows, measured = [], warnings }: Labelling): string {
  const counts = Object.entries(rows ?? {}).map(([name, count]) => `${formatCount(count)} ${name}`);
  const lines = measured.map(({ version, target, metric, metrics, tested, rows }) => [
    String(version),
    target,
    metric,
    figure(metrics[metric]),
    figure(tested),
    formatCount(rows),
  ]);
  return [
    `Rows: ${counts.join(', ')}`,
    ...(lines.length > 0 ? [table([HEADING, ...lines])] : []),
    ...asWarnings(warnings),
  ].join('\n');
}

export async function label(pipeline: string, file: string, flags: Whereabouts): Promise<void> {
  const labellings = pipelinePath(pipeline, '/labellings');
  await sizeOfFile(file);
  const planned = await planUpload(file);
  return withSession(flags, async (session) => {
    const { client } = session;
    await client.json('GET', pipelinePath(pipeline));
    const labelling = await withUploads(session, pipeline, [planned], async ([blob]) => {
      const { id } = await client.json<Labelling>('POST', labellings, { container: 'work', blob });
      return client.follow<Labelling>(`${labellings}/${id}`, showProgress);
    });
    answer(flags, labelling, labellingInWords);
  });
}

function historyInWords(monitoring: Monitoring): string {
  const { activity, performance } = coarsen(monitoring, Number.POSITIVE_INFINITY);
  const scored = activity.map(
    ({ version, scorings, failed, drifted, read, rejected }) =>
      `${version === null ? 'No version' : `Version ${version}`}: ${counted(scorings, 'file')}, ${failed} failed, ${drifted} drifted; ${counted(read, 'row')}, ${formatCount(rejected)} rejected.`,
  );
  const lines = performance.map(({ version, target, metric, value, rows }) => {
    const test = monitoring.tested.find((each) => each.version === version && each.target === target);
    return [String(version), target, metric, figure(value), figure(test?.value), formatCount(rows)];
  });
  return [
    ...(scored.length > 0 ? scored : ['No file has been scored yet.']),
    lines.length > 0 ? table([HEADING, ...lines]) : 'No prediction has met its label yet.',
    ...asWarnings(monitoring.warnings),
  ].join('\n');
}

export async function history(pipeline: string, flags: Whereabouts & { out?: string }): Promise<void> {
  const route = pipelinePath(pipeline, '/history');
  if (flags.out) await prepareOutput(flags.out);
  return withSession(flags, async ({ client }) => {
    const monitoring = await client.json<Monitoring>('GET', route);
    // Rendered here, since the app's own page has links that lead nowhere from a file.
    if (flags.out) await save(flags.out, [(await import('../report/pipeline-page.ts')).renderPipelinePage(monitoring)]);
    answer(flags, monitoring, historyInWords);
  });
}
