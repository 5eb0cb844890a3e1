// The built app under the local host and Azurite, in this process so that tests can interfere with it.
import { BlobServiceClient } from '@azure/storage-blob';
import { afterAll, beforeAll, expect } from 'vitest';
import { startAzurite } from '../../dist/src/local/azurite.js';
import { startHost } from '../../dist/src/local/host.js';
import { connect } from '../../dist/src/store/connect.js';
import { scratchFolder, until } from './command.ts';
import { csvOf, rowsOf } from './shop.ts';

/**
 * Starts the app for one test file. `app.around` wraps each activity and may be replaced at any time;
 * `through` may put something between the app and its storage.
 */
export function useApp({ key, watch, through = (storage) => storage } = {}) {
  const { folder } = scratchFolder();
  const watching = new AbortController();
  const runAsItIs = (_name, run) => run();
  let azurite = null;

  const app = {
    around: runAsItIs,
    logs: [],

    async request(method, path, body, headers = {}) {
      const response = await fetch(`${app.host.url}/api/${path}`, {
        method,
        headers: { ...(key && { 'x-functions-key': key }), ...headers },
        body: typeof body === 'string' ? body : JSON.stringify(body),
      });
      const text = await response.text();
      const isJson = response.headers.get('content-type')?.includes('json');
      return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
    },

    /** The body of a request that must succeed. */
    async ok(method, path, body) {
      const answer = await app.request(method, path, body);
      expect(answer.status, JSON.stringify(answer.body)).toBeLessThan(300);
      return answer.body;
    },

    /** A job's last answer, once its orchestration has cleared up too. */
    async settled(path) {
      await app.host.hub.idle();
      return app.request('GET', path);
    },

    /** Uploads with the storage SDK, as a user's own program would. */
    async upload(path, content) {
      const [container, ...name] = path.split('/');
      const client = BlobServiceClient.fromConnectionString(app.storage).getContainerClient(container);
      const bytes = Buffer.from(Array.isArray(content) ? csvOf(content) : content);
      await client.createIfNotExists();
      await client.getBlockBlobClient(name.join('/')).uploadData(bytes);
      return app.blobs.info(path);
    },

    /** Stores a pipeline and some of its files, and starts a run. Gives the run's route. */
    async startRun(spec, files = {}) {
      await app.ok('PUT', `pipelines/${spec.name}`, spec);
      for (const [name, content] of Object.entries(files)) await app.upload(`datasets/${spec.name}/${name}`, content);
      return `pipelines/${spec.name}/runs/${(await app.ok('POST', `pipelines/${spec.name}/runs`)).run}`;
    },

    tryToTrain: async (spec, files) => app.settled(await app.startRun(spec, files)),

    async train(spec, files) {
      const { status, body } = await app.tryToTrain(spec, files);
      expect(status, [body.detail, ...app.logs.slice(-3)].join('\n')).toBe(200);
      return body.summary;
    },

    /** Scores on demand, and gives the scoring with its `scores` read. */
    async score(pipeline, content, options = {}) {
      const blob = `asked/${crypto.randomUUID()}.csv`;
      await app.upload(`work/${pipeline}/${blob}`, content);
      const { id } = await app.ok('POST', `pipelines/${pipeline}/scorings`, { container: 'work', blob, ...options });
      const { body } = await app.settled(`pipelines/${pipeline}/scorings/${id}`);
      return { ...body, scores: body.outputs.scores && rowsOf(await app.blobs.read(body.outputs.scores)) };
    },

    names: async (prefix) => (await app.blobs.list(prefix)).map(({ path }) => path.slice(prefix.length)),
    json: async (path) => JSON.parse(await app.blobs.read(path)),

    async summaries(pipeline, file = '') {
      const found = await app.blobs.list(`results/${pipeline}/${file}`);
      return Promise.all(found.filter(({ path }) => path.endsWith('/summary.json')).map(({ path }) => app.json(path)));
    },

    /** Holds the next run of an activity until `release`. */
    pauseAt(activity) {
      const gate = {};
      const released = new Promise((resolve) => {
        gate.release = resolve;
      });
      gate.reached = () => until(() => gate.arrived);
      app.around = async (name, run) => {
        if (name === activity) {
          app.around = runAsItIs;
          gate.arrived = true;
          await released;
        }
        return run();
      };
      return gate;
    },

    /** Runs `body` with each activity wrapped by `around`. */
    async interfering(around, body) {
      app.around = around;
      try {
        return await body();
      } finally {
        app.around = runAsItIs;
      }
    },
  };

  beforeAll(async () => {
    azurite = await startAzurite(folder);
    app.storage = azurite.connectionString;
    app.blobs = await connect(app.storage);
    app.host = await startHost({
      storage: await through(app.storage),
      key,
      workers: 2,
      pause: async () => undefined,
      log: (_level, message) => app.logs.push(message),
      aroundActivity: (name, run) => app.around(name, run),
    });
    if (watch) app.host.triggers.watch(watching.signal);
  });

  afterAll(async () => {
    watching.abort();
    await app.host?.stop();
    await azurite?.stop();
  });

  return app;
}

/** A summary without what differs from one run to the next. */
export const resultsOf = ({ rows, targets, warnings }) =>
  JSON.parse(JSON.stringify({ rows, targets, warnings }, (key, value) => (key === 'fitSeconds' ? undefined : value)));
