import type { Run } from '../documents/run.ts';
import type { Scoring } from '../documents/scoring.ts';
import { type Html, type Tone, tag } from './html.ts';

type State = Run['state'] | Scoring['state'];

export const stateTones: Record<State, Tone> = {
  waiting: 'warn',
  running: 'plain',
  succeeded: 'good',
  failed: 'bad',
  cancelled: 'plain',
  superseded: 'plain',
};

export const stateTag = (state: State): Html => tag(state, stateTones[state]);
