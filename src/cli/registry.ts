import { formatCount } from '../core/text.ts';
import type { ChampionHistory } from '../documents/champion.ts';
import type { VersionBrief } from '../documents/version.ts';
import type { QueryResult } from '../steps/query.ts';
import { noChampion } from '../store/champion.ts';
import { pipelinePath } from './client.ts';
import { prepareOutput } from './files.ts';
import { type Whereabouts, withSession } from './session.ts';
import { answer, figure, minuteOf, table, tell } from './terminal.ts';
import { saveReport } from './train.ts';

function versionsInWords({ champion, versions, history }: ChampionHistory & { versions: VersionBrief[] }): string {
  if (versions.length === 0) return 'There are no versions yet.';
  const rows = versions.map(({ version, createdAt, rows, targets }) => [
    version === champion ? 'champion' : '',
    String(version),
    minuteOf(createdAt),
    formatCount(rows.train),
    Object.entries(targets)
      .map(([name, { best, metric, test }]) => `${name}: ${best}, ${metric} ${figure(test)}`)
      .join('; '),
  ]);
  const changes = history
    .toReversed()
    .map(({ at, action, version, by, reason }) => [minuteOf(at), action, String(version), by, reason]);
  return [
    table([['', 'version', 'created (UTC)', 'train rows', 'best on test rows'], ...rows]),
    table([['when (UTC)', 'change', 'champion', 'by', 'why'], ...changes]),
  ].join('\n\n');
}

export function models(pipeline: string, flags: Whereabouts): Promise<void> {
  return withSession(flags, async ({ client }) => {
    const pages = await client.pages<{ versions: VersionBrief[] }>(pipelinePath(pipeline, '/versions'));
    const { champion, history } = await client.json<ChampionHistory>('GET', pipelinePath(pipeline, '/champion'));
    answer(flags, { champion, versions: pages.flatMap(({ versions }) => versions), history }, versionsInWords);
  });
}

export function query(
  pipeline: string,
  sql: string,
  flags: Whereabouts & { version?: number; maxRows?: number },
): Promise<void> {
  return withSession(flags, async ({ client }) => {
    const { version, maxRows } = flags;
    const result = await client.json<QueryResult>('POST', pipelinePath(pipeline, '/query'), { sql, version, maxRows });
    const cell = (value: unknown): string =>
      typeof value === 'string' ? value : value === null ? '' : JSON.stringify(value);
    answer(flags, result, ({ columns, rows }) => table([columns, ...rows.map((row) => row.map(cell))]));
    if (result.truncated)
      tell(`These are the first ${formatCount(result.rows.length)} rows. Aggregate, or raise --max-rows.`);
  });
}

export async function report(pipeline: string, flags: Whereabouts & { out: string; version?: number }): Promise<void> {
  await prepareOutput(flags.out);
  return withSession(flags, async (session) => {
    const version =
      flags.version ??
      (await session.client.json<ChampionHistory>('GET', pipelinePath(pipeline, '/champion'))).champion;
    if (version === null) throw noChampion(pipeline);
    await saveReport(session, pipeline, version, flags.out);
    answer(
      flags,
      { pipeline, version, report: flags.out },
      () => `Wrote the report of version ${version} to ${flags.out}.`,
    );
  });
}
