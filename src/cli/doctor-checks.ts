// What `doctor` tries, in an order in which each check needs only what those before it have shown to work.
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { counted, listOf } from '../core/text.ts';
import type { RunStatus } from '../documents/run.ts';
import type { Scoring } from '../documents/scoring.ts';
import type { SourceCheck } from '../steps/check-sources.ts';
import { layout } from '../store/layout.ts';
import { pipelinePath } from './client.ts';
import type { Session } from './session.ts';

export interface Trial extends Session {
  pipeline: string;
  waitSeconds: number;
  /** Whether there is a pipeline to remove. */
  isStored: boolean;
}

export interface Check {
  name: string;
  /** Gives what it found, in words. */
  run(trial: Trial): Promise<string>;
  remedy: string;
}

const ROWS = 200;
const LOOK_EVERY_MS = 500;
const inLog = "The app's log in Application Insights has the cause.";

const specOf = (name: string): object => ({
  name,
  columns: { x: 'number', y: 'number' },
  folds: 2,
  targets: { y: { task: 'regression', label: 'y', models: { linear: { algorithm: 'linear' } } } },
});

/** Synthetic rows on the line y = 2x, give or take one, with a column of padding to make up `bytes`. */
function table(bytes = 0): string {
  const padding = '.'.repeat(Math.ceil(bytes / ROWS));
  return `x,y,padding\n${Array.from({ length: ROWS }, (_, x) => `${x},${2 * x + (x % 3) - 1},${padding}\n`).join('')}`;
}

/** Events of small and of large files take different ways to the app. */
const droppedFiles = { 'small.csv': 0, 'large.csv': limits.blobTriggerBytes };

/** Polls until `look` has nothing left to complain of. */
async function waitOut({ waitSeconds }: Trial, look: () => Promise<string | undefined>): Promise<void> {
  for (const deadline = Date.now() + 1000 * waitSeconds; ; await sleep(LOOK_EVERY_MS)) {
    const complaint = await look();
    if (!complaint) return;
    if (Date.now() > deadline) throw new Error(`After ${counted(waitSeconds, 'second')}, ${complaint}.`);
  }
}

async function scoringsOf({ client, pipeline }: Trial): Promise<Scoring[]> {
  return (await client.json<{ scorings: Scoring[] }>('GET', pipelinePath(pipeline, '/scorings'))).scorings;
}

export const checks: Check[] = [
  {
    name: 'the app',
    async run({ client }) {
      const answer = await client.text('health').catch((error: Error) => {
        throw error instanceof InputError && error.kind === 'not-found' ? new Error(error.message) : error;
      });
      if (!/^\{\s*"status":\s*"ok"/.test(answer)) throw new Error('Something else answers at that address.');
      return 'it answers';
    },
    remedy:
      'Check --url, that "azd deploy fanfold" has run, and that this machine is on a network that reaches the app.',
  },
  {
    name: 'access',
    run: ({ client }) => client.json('GET', 'openapi.json').then(() => 'the routes let you in'),
    remedy: inLog,
  },
  {
    name: "the app's storage",
    async run(trial) {
      await trial.client.json('PUT', pipelinePath(trial.pipeline), specOf(trial.pipeline));
      trial.isStored = true;
      return `it stored the pipeline ${trial.pipeline}`;
    },
    remedy:
      "The app's identity needs the role Storage Blob Data Contributor on Fanfold's containers, and a way through " +
      'their firewall. A new role can take ten minutes to work. Check FANFOLD_DATA too, if it is set.',
  },
  {
    name: 'the sources',
    async run({ client }) {
      const { sources } = await client.json<{ sources: SourceCheck[] }>('GET', 'sources');
      const problem = sources.find((source) => source.problem)?.problem;
      if (problem) throw new InputError(problem);
      const names = sources.map(({ name }) => name);
      return names.length > 0 ? `the app can read ${listOf(names, names.length)}` : 'there are none';
    },
    remedy: inLog,
  },
  {
    name: 'your storage access',
    async run({ blobs, pipeline }) {
      const storage = await blobs();
      if (!(await storage.info(layout.pipeline(pipeline))))
        throw new InputError("The storage that --storage or FANFOLD_STORAGE names is not the app's. Leave it out.");
      await storage.write(`${layout.datasets(pipeline)}train.csv`, table());
      return 'you can upload';
    },
    remedy: "Check that this machine is on a network that reaches the app's storage account.",
  },
  {
    // Before there is a champion, because until then only an event, and never `recover`, makes a file's record.
    name: 'events',
    async run(trial) {
      for (const [name, bytes] of Object.entries(droppedFiles))
        await (await trial.blobs()).write(layout.incoming(trial.pipeline) + name, table(bytes));
      await waitOut(trial, async () => {
        const heard = (await scoringsOf(trial)).map(({ file }) => file.name);
        const unheard = Object.keys(droppedFiles).filter((name) => !heard.includes(name));
        return unheard.length > 0 ? `no event has come for ${unheard.join(' or ')} in incoming` : undefined;
      });
      return 'a small and a large file were announced';
    },
    remedy:
      'Run "azd provision events --no-state", and see the topic\'s failed deliveries in the portal. Meanwhile dropped ' +
      'files are still scored, but late. (Azurite raises no events, except under "fanfold serve".)',
  },
  {
    name: 'training',
    async run(trial) {
      const runs = pipelinePath(trial.pipeline, '/runs');
      const { run } = await trial.client.json<RunStatus>('POST', runs, {});
      await waitOut(trial, async () => {
        const { state, stage } = await trial.client.json<RunStatus>('GET', `${runs}/${run}`);
        if (state === 'succeeded') return undefined;
        return stage ? `the run is still at "${stage}"` : 'the run has not begun';
      });
      return 'a run made a champion';
    },
    remedy:
      "Durable Functions needs the roles Storage Queue Data Contributor and Storage Table Data Contributor on the host's " +
      'account, and on a closed network their private endpoints. If other runs fill the app, try a longer --wait.',
  },
  {
    name: 'scoring',
    async run(trial) {
      await waitOut(trial, async () => {
        const unscored = (await scoringsOf(trial)).find(({ rows }) => rows?.scored !== ROWS);
        if (unscored?.state === 'failed') throw new Error(unscored.error?.message);
        return unscored && `${unscored.file.name} is not scored`;
      });
      const storage = await trial.blobs();
      const [{ outputs }] = await scoringsOf(trial);
      await storage.read(String(outputs?.summary));
      return 'both files were scored, and you can read the results';
    },
    remedy: inLog,
  },
  {
    name: 'predictions and queries',
    async run({ client, pipeline }) {
      type Predicted = { predictions: { y_prediction: number }[] };
      const { predictions } = await client.json<Predicted>('POST', pipelinePath(pipeline, '/predict'), {
        rows: [{ x: 50 }],
      });
      const [{ y_prediction: y }] = predictions;
      if (!(Math.abs(y - 100) < 2)) throw new Error(`The model predicts ${y} where 100 is right.`);
      await client.json('POST', pipelinePath(pipeline, '/query'), { sql: 'SELECT count(*) FROM data' });
      return 'both are answered';
    },
    remedy: inLog,
  },
];

export const removal: Check = {
  name: 'deletion',
  async run({ client, pipeline }) {
    const { deleted } = await client.json<{ deleted: boolean }>('DELETE', pipelinePath(pipeline));
    return `${pipeline} is ${deleted ? 'removed' : 'being removed'}`;
  },
  remedy: inLog,
};
