// The commands that look after a pipeline's jobs.
import type { RunStatus } from '../documents/run.ts';
import { pipelinePath } from './client.ts';
import { type Whereabouts, withSession } from './session.ts';
import { answer, minuteOf, table } from './terminal.ts';

type ListedRun = RunStatus & { version?: number; promoted?: boolean };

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
