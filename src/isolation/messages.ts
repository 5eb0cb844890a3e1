// What the worker and its child processes say to each other.
import type { InputErrorKind, Limit } from '../core/errors.ts';
import type { Orchestrations } from '../steps/app.ts';

export interface Order {
  /** A name in one of the catalogues of steps. */
  step: string;
  input: unknown;
  /** A child may have started before the settings were known. */
  settings: Record<string, string>;
  memoryMb: number;
}

export type ToChild = { order: Order } | { answer: number; value?: unknown; fault?: string };

/** Bad input is told from a fault, because only faults are retried. */
export type Ending =
  | { reply: unknown }
  | { refusal: { kind: InputErrorKind; message: string } }
  | { exceeded: Limit }
  | { fault: { message: string; stack: string } };

export type FromChild =
  | { ending: Ending; heldMb: number }
  | { log: 'log' | 'warn'; message: string }
  | { remedy: string }
  /** Only the worker has the Durable client. */
  | { question: number; method: keyof Orchestrations; parameters: unknown[] };

/** A watchdog's last words on standard error, before the name of the limit. */
export const EXCEEDED = 'fanfold-exceeded:';
