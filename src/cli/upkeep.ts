// The commands that look after a pipeline's jobs, and remove what is no longer wanted.
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../core/errors.ts';
import { counted, formatCount, listOf } from '../core/text.ts';
import type { RunStatus } from '../documents/run.ts';
import type { Scoring } from '../documents/scoring.ts';
import type { Retried } from '../steps/upkeep/retry.ts';
import { containers, ownName } from '../store/layout.ts';
import { type Client, pipelinePath, Unreachable } from './client.ts';
import { type Whereabouts, withSession } from './session.ts';
import { answer, minuteOf, showProgress, table, tell } from './terminal.ts';

type ListedRun = RunStatus & { version?: number; promoted?: boolean };
type ListFlags = Whereabouts & { state?: string };

const firstLine = (text = ''): string => text.split('\n')[0];

function outcomeOf({ stage, error, version, promoted }: ListedRun): string {
  if (version !== undefined) return `version ${version}, ${promoted ? 'promoted' : 'not promoted'}`;
  return stage ?? firstLine(error?.message);
}

async function everyPage<Page>(client: Client, method: string, path: string, state?: string): Promise<Page[]> {
  const query = new URLSearchParams({ limit: '200', ...(state && { state }) });
  const pages: Page[] = [];
  for (;;) {
    const page = await client.json<Page & { next: string | null }>(method, `${path}?${query}`);
    pages.push(page);
    if (page.next === null) return pages;
    query.set('after', page.next);
  }
}

async function listAll<Item>(
  client: Client,
  pipeline: string,
  kind: 'runs' | 'scorings',
  state?: string,
): Promise<Item[]> {
  type Page = Record<typeof kind, Item[]> & { unreadable?: string[] };
  const pages = await everyPage<Page>(client, 'GET', pipelinePath(pipeline, `/${kind}`), state);
  for (const reason of pages.flatMap(({ unreadable = [] }) => unreadable)) tell(`Left out: ${reason}`);
  return pages.flatMap((page) => page[kind]);
}

export function runs(pipeline: string, flags: ListFlags): Promise<void> {
  return withSession(flags, async ({ client }) => {
    answer(flags, { runs: await listAll<ListedRun>(client, pipeline, 'runs', flags.state) }, (listed) => {
      const rows = listed.runs.map((run) => [run.run, minuteOf(run.startedAt), run.trigger, run.state, outcomeOf(run)]);
      return rows.length === 0 ? 'No run was found.' : table([['run', 'started (UTC)', 'by', 'state', ''], ...rows]);
    });
  });
}

function scoringsTable({ scorings }: { scorings: Scoring[] }): string {
  const rows = scorings.map(({ id, startedAt, file, state, rows, error }) => {
    const outcome = rows
      ? `${formatCount(rows.scored)} scored, ${formatCount(rows.rejected)} rejected`
      : firstLine(error?.message);
    return [id, minuteOf(startedAt), ownName(file), state, outcome];
  });
  return rows.length === 0
    ? 'No scoring was found.'
    : table([['scoring', 'started (UTC)', 'file', 'state', ''], ...rows]);
}

export function scorings(pipeline: string, flags: ListFlags): Promise<void> {
  return withSession(flags, async ({ client }) => {
    const found = await listAll<Scoring>(client, pipeline, 'scorings', flags.state);
    // Files may wait for a pipeline that is not stored yet, so only an empty list hints at a wrong name.
    if (found.length === 0) await client.json('GET', pipelinePath(pipeline));
    answer(flags, { scorings: found }, scoringsTable);
  });
}

async function startRetries(client: Client, pipeline: string, id?: string): Promise<Omit<Retried, 'next'>> {
  if (id !== undefined) {
    const path = pipelinePath(pipeline, `/scorings/${encodeURIComponent(id)}/retry`);
    return { scorings: [await client.json<Scoring>('POST', path)], skipped: [] };
  }
  const pages = await everyPage<Retried>(client, 'POST', pipelinePath(pipeline, '/retry'));
  return { scorings: pages.flatMap((page) => page.scorings), skipped: pages.flatMap((page) => page.skipped) };
}

/** A scoring's last state; its failure is an outcome here, not an error. */
async function endOf(client: Client, scoring: Scoring): Promise<Scoring> {
  if (scoring.state === 'waiting') return scoring;
  const path = pipelinePath(scoring.pipeline, `/scorings/${scoring.id}`);
  return client.follow<Scoring>(path, showProgress).catch((error: unknown): Scoring => {
    if (error instanceof Unreachable) throw error;
    const kind = error instanceof InputError ? error.kind : 'fault';
    return { ...scoring, state: 'failed', error: { kind, message: messageOf(error) } };
  });
}

export function retry(pipeline: string, id: string | undefined, flags: Whereabouts): Promise<void> {
  return withSession(flags, async ({ client }) => {
    const { scorings: started, skipped } = await startRetries(client, pipeline, id);
    const ended: Scoring[] = [];
    for (const scoring of started) ended.push(await endOf(client, scoring));
    for (const { reason } of skipped) tell(`Skipped: ${reason}`);
    answer(flags, { scorings: ended, skipped }, (all) =>
      ended.length > 0 ? scoringsTable(all) : 'There is nothing to try again.',
    );
    const errors = ended.flatMap(({ state, error }) => (state === 'failed' && error ? [error] : []));
    if (errors.length === 0) return;
    const message = errors.length === 1 ? errors[0].message : `${counted(errors.length, 'scoring')} failed again.`;
    throw errors.some(({ kind }) => kind === 'fault') ? new Error(message) : new InputError(message);
  });
}

export async function remove(
  pipeline: string,
  flags: Whereabouts & { version?: number; yes?: boolean },
): Promise<void> {
  const { version } = flags;
  const path = pipelinePath(pipeline, version === undefined ? '' : `/versions/${version}`);
  const what = version === undefined ? `"${pipeline}"` : `version ${version} of "${pipeline}"`;
  if (!flags.yes) {
    const folders = containers.map((name) => `${name}/${pipeline}/`);
    const loss =
      version === undefined
        ? `everything in ${listOf(folders, folders.length)}, your uploaded files too`
        : 'its models, rows and report';
    throw new InputError(`Deleting ${what} removes ${loss}, for good. Add --yes to go ahead.`);
  }
  await withSession(flags, async ({ client }) => {
    let outcome = await client.json<{ deleted: boolean }>('DELETE', path);
    if (!outcome.deleted) tell('Still deleting. The app goes on with it even if you stop waiting.');
    while (!outcome.deleted) {
      await sleep(1000);
      outcome = await client.json<{ deleted: boolean }>('DELETE', path).catch((error: unknown) => {
        if (error instanceof InputError && error.kind === 'not-found') return { ...outcome, deleted: true };
        throw error;
      });
    }
    answer(flags, outcome, () => `Deleted ${what}.`);
  });
}
