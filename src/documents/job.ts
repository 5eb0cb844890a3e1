import type { InputErrorKind } from '../core/errors.ts';

export const runStates = ['running', 'succeeded', 'failed', 'cancelled'] as const;
export const scoringStates = ['waiting', 'running', 'succeeded', 'failed', 'superseded'] as const;

/** Why a job ended without a result. A `fault` is ours or the platform's; the other kinds are the input's. */
export interface Failure {
  kind: InputErrorKind | 'fault';
  message: string;
}

export interface RejectCount {
  kind: string;
  cause: string;
  count: number;
  /** The first such row, with its value. */
  example: string;
}

export interface Progress {
  stage: string;
  progress: { done: number; total: number };
}
