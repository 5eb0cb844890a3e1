import type { Failure } from './job.ts';

interface FailedFile {
  file: string;
  kind: Failure['kind'];
}

/** Trouble that shows again and again is announced when it starts, and then in rare reminders. */
interface Lasting {
  /** Only in a reminder: when it started. */
  since?: string;
}

/**
 * What each type of event says. It leaves the storage account, so it holds only numbers, ids, and the names of files,
 * columns and targets: never a cell, a class's name, or a message that may quote one.
 */
export interface EventData {
  'run.failed': { run: string; kind: Failure['kind'] };
  'retraining.skipped': { due: string };
  'scoring.failed': FailedFile & { scoring: string };
  'labelling.failed': FailedFile & { labelling: string };
  'drift.detected': Lasting & {
    scoring: string;
    file: string;
    version?: number;
    features: string[];
    predictions: string[];
  };
  'performance.fell': Lasting & {
    version: number;
    target: string;
    metric: string;
    expected: number;
    actual: number;
    rows: number;
  };
  'promotion.made': { version: number; previous: number | null; by: 'gate' | 'request' };
  'promotion.held': { version: number; champion: number | null; run: string };
  'promotion.undone': { version: number; previous: number | null };
  'events.dropped': { count: number; until: string };
}

export type EventType = keyof EventData;

export interface Announcement<Type extends EventType = EventType> {
  type: Type;
  /** Null for what concerns the whole app. */
  pipeline: string | null;
  /** Tells this fact from others of its type and pipeline, and is the same whenever it is announced again. */
  key: string;
  /** When it happened, as stored with the fact. */
  time: string;
  data: EventData[Type];
}

/** CloudEvents 1.0, in its JSON format. */
export interface CloudEvent {
  specversion: '1.0';
  id: string;
  source: string;
  type: `fanfold.${EventType}`;
  subject?: string;
  time: string;
  datacontenttype: 'application/json';
  data: { pipeline: string | null; message: string } & EventData[EventType];
}
