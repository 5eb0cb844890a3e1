import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../core/errors.ts';
import { checkSource, sourceNames } from '../store/sources.ts';

/** A firewall may drop requests without a word, and storage's retries would then outlast the caller. */
const ANSWER_WITHIN_MS = 45_000;

export interface SourceCheck {
  name: string;
  /** Why it cannot be read, with the remedy. */
  problem?: string;
}

async function check(name: string): Promise<SourceCheck> {
  const silence = `The account of FANFOLD_SOURCE_${name.toUpperCase()} does not answer. Check that the app's network can reach it.`;
  const problem = await Promise.race([
    checkSource(name).then(() => undefined, messageOf),
    sleep(ANSWER_WITHIN_MS, silence, { ref: false }),
  ]);
  return { name, problem };
}

export function checkSources(): Promise<SourceCheck[]> {
  return Promise.all(sourceNames().map(check));
}
