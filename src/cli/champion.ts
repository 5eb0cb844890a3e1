import type { ChampionHistory } from '../documents/champion.ts';
import { pipelinePath } from './client.ts';
import { type Whereabouts, withSession } from './session.ts';
import { answer } from './terminal.ts';

function changeChampion(
  pipeline: string,
  flags: Whereabouts,
  method: string,
  route: string,
  body: object,
): Promise<void> {
  return withSession(flags, async ({ client }) => {
    const history = await client.json<ChampionHistory>(method, pipelinePath(pipeline, route), body);
    answer(flags, history, ({ champion }) => `Version ${champion} of ${pipeline} is the champion.`);
  });
}

export function promote(pipeline: string, version: number, flags: Whereabouts & { reason?: string }): Promise<void> {
  return changeChampion(pipeline, flags, 'PUT', '/champion', { version, reason: flags.reason });
}

export function rollback(pipeline: string, flags: Whereabouts & { reason?: string }): Promise<void> {
  return changeChampion(pipeline, flags, 'POST', '/rollback', { reason: flags.reason });
}
