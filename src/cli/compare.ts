import { InputError } from '../core/errors.ts';
import { counted } from '../core/text.ts';
import type { ComparedTarget, VersionComparison } from '../documents/champion.ts';
import { metricTitles } from '../metrics/metric-names.ts';
import type { MetricName } from '../spec/target.ts';
import { pipelinePath } from './client.ts';
import { planUpload } from './local-source.ts';
import { type Whereabouts, withSession } from './session.ts';
import { answer, figure, table } from './terminal.ts';
import { withUploads } from './work-upload.ts';

function targetInWords(
  name: string,
  { metric, rows, metrics, margin, better }: ComparedTarget,
  versions: number[],
): string {
  const names = [...new Set([metric, ...(Object.keys(metrics[versions[0]]) as MetricName[])])];
  const lines = versions.map((version) => [String(version), ...names.map((each) => figure(metrics[version][each]))]);
  const verdict = better === null ? 'Neither is better beyond chance' : `Version ${better} is better`;
  const conclusion =
    margin === null
      ? 'The rows are too few to say which is better.'
      : `${verdict}: chance could explain a difference of ${figure(margin)} in ${metricTitles[metric]}.`;
  return [`${name}, on ${counted(rows, 'row')}`, table([['version', ...names], ...lines]), conclusion].join('\n');
}

function inWords({ versions, testRowsOf, rows, targets, warnings }: VersionComparison): string {
  const which = testRowsOf ? `test rows of version ${testRowsOf}` : 'rows given';
  return [
    `Of the ${which}: ${rows.read} read, ${rows.compared} compared, ${rows.leftOut} left out as trained on, ${rows.rejected} rejected.`,
    ...Object.entries(targets).map(([name, target]) => targetInWords(name, target, versions)),
    ...warnings.map((warning) => `Note: ${warning}`),
  ].join('\n\n');
}

export async function compare(
  pipeline: string,
  versions: number[],
  flags: Whereabouts & { data?: string[]; source?: string },
): Promise<void> {
  const route = pipelinePath(pipeline, '/compare');
  const { data, source } = flags;
  if (source && !data) throw new InputError('--source needs --data, to say what to read in it.');
  const uploads = source ? [] : await Promise.all((data ?? []).map((path) => planUpload(path)));
  return withSession(flags, async (session) => {
    const ask = (where: object): Promise<VersionComparison> =>
      session.client.json('POST', route, { versions, ...where });
    await session.client.json('GET', pipelinePath(pipeline));
    const comparison = await (uploads.length > 0
      ? withUploads(session, pipeline, uploads, (names) => ask({ container: 'work', data: names }))
      : ask({ source, data }));
    answer(flags, comparison, inWords);
  });
}
