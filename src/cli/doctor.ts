// Tries a running app as a user would, and stops at the first thing that is wrong.
import { randomBytes } from 'node:crypto';
import { InputError, messageOf } from '../core/errors.ts';
import { type Check, checks, removal, type Trial } from './doctor-checks.ts';
import { explainAccess, type Whereabouts, withSession } from './session.ts';
import { answer, tell } from './terminal.ts';

export interface DoctorFlags extends Whereabouts {
  wait: number;
}

interface Finding {
  check: string;
  found: string;
}

/** Bad input carries its own remedy; a fault gets the check's. */
async function perform({ name, run, remedy }: Check, trial: Trial): Promise<Finding> {
  try {
    const found = await run(trial).catch(explainAccess);
    tell(`ok  ${name}: ${found}`);
    return { check: name, found };
  } catch (error) {
    const message = `The check of ${name} failed. ${messageOf(error)}`;
    throw error instanceof InputError ? new InputError(message) : new Error(`${message}\n${remedy}`);
  }
}

export async function doctor(flags: DoctorFlags): Promise<void> {
  if (!flags.url)
    throw new InputError('doctor tries a running app: give its address with --url. "fanfold serve" runs one here.');
  await withSession(flags, async (session) => {
    const pipeline = `fanfold-doctor-${randomBytes(4).toString('hex')}`;
    const trial: Trial = { ...session, pipeline, waitSeconds: flags.wait, isStored: false };
    const clearUp = async (): Promise<unknown> =>
      trial.isStored &&
      removal
        .run(trial)
        .catch(() => tell(`The trial pipeline is left. Remove it with "fanfold delete ${pipeline} --yes".`));
    session.onInterrupt(clearUp);

    const findings: Finding[] = [];
    try {
      for (const check of checks) findings.push(await perform(check, trial));
    } catch (error) {
      await clearUp();
      throw error;
    }
    findings.push(await perform(removal, trial));
    answer(flags, { ok: true, checks: findings }, () => 'Nothing is wrong.');
  });
}
