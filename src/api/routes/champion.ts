import { z } from 'zod';
import { type Route, version } from '../route.ts';

const reason = z.string().min(1).max(1000).default('No reason was given.').describe('Kept in the history.');
const history = { 200: 'The champion and its history.' };

export const championRoutes = {
  getChampion: { method: 'GET', path: 'pipelines/{pipeline}/champion', summary: 'Read the champion', answers: history },
  putChampion: {
    method: 'PUT',
    path: 'pipelines/{pipeline}/champion',
    summary: 'Promote a version',
    body: z.strictObject({ version, reason }),
    answers: history,
  },
  rollback: {
    method: 'POST',
    path: 'pipelines/{pipeline}/rollback',
    summary: 'Undo the last promotion',
    body: z.strictObject({ reason }),
    answers: history,
  },
} as const satisfies Record<string, Route>;
