// The commands that read or change what is stored, without starting a job.
import type { RunStatus, VersionBrief } from '../core/documents.ts';
import { formatCount } from '../core/text.ts';
import type { QueryResult } from '../steps/query.ts';
import { noChampion, type Reign } from '../store/champion.ts';
import { pipelinePath } from './client.ts';
import { prepareOutput } from './files.ts';
import { type Whereabouts, withSession } from './session.ts';
import { answer, figure, table, tell } from './terminal.ts';
import { saveReport } from './train.ts';

type ListedRun = RunStatus & { version?: number; promoted?: boolean };

const minuteOf = (time: string): string => time.slice(0, 16).replace('T', ' ');

function versionsInWords({ champion, versions, history }: Reign & { versions: VersionBrief[] }): string {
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
    const { champion, history } = await client.json<Reign>('GET', pipelinePath(pipeline, '/champion'));
    answer(flags, { champion, versions: pages.flatMap(({ versions }) => versions), history }, versionsInWords);
  });
}

function changeChampion(
  pipeline: string,
  flags: Whereabouts,
  method: string,
  route: string,
  body: object,
): Promise<void> {
  return withSession(flags, async ({ client }) => {
    const reign = await client.json<Reign>(method, pipelinePath(pipeline, route), body);
    answer(flags, reign, ({ champion }) => `Version ${champion} of ${pipeline} is the champion.`);
  });
}

export function promote(pipeline: string, version: number, flags: Whereabouts & { reason?: string }): Promise<void> {
  return changeChampion(pipeline, flags, 'PUT', '/champion', { version, reason: flags.reason });
}

export function rollback(pipeline: string, flags: Whereabouts & { reason?: string }): Promise<void> {
  return changeChampion(pipeline, flags, 'POST', '/rollback', { reason: flags.reason });
}

function outcomeOf({ stage, error, version, promoted }: ListedRun): string {
  if (version !== undefined) return `version ${version}, ${promoted ? 'promoted' : 'not promoted'}`;
  return stage ?? error?.message.split('\n')[0] ?? '';
}

export function runs(pipeline: string, flags: Whereabouts): Promise<void> {
  return withSession(flags, async ({ client }) => {
    const pages = await client.pages<{ runs: ListedRun[] }>(pipelinePath(pipeline, '/runs'));
    answer(flags, { runs: pages.flatMap((page) => page.runs) }, (listed) => {
      const rows = listed.runs.map((run) => [run.run, minuteOf(run.startedAt), run.trigger, run.state, outcomeOf(run)]);
      return table([['run', 'started (UTC)', 'by', 'state', ''], ...rows]);
    });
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
      flags.version ?? (await session.client.json<Reign>('GET', pipelinePath(pipeline, '/champion'))).champion;
    if (version === null) throw noChampion(pipeline);
    await saveReport(session, pipeline, version, flags.out);
    answer(
      flags,
      { pipeline, version, report: flags.out },
      () => `Wrote the report of version ${version} to ${flags.out}.`,
    );
  });
}
