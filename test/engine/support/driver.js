// What a user, Event Grid and an operator do to an app on the engine.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { limits } from '../../../dist/src/core/limits.js';
import { Engine } from './engine.js';

const POLL_MS = 300;

/** Event Grid's account of a new blob. */
export function blobEvent({ path, size, etag }, eventType = 'Microsoft.Storage.BlobCreated', data = {}) {
  return {
    id: randomUUID(),
    topic: '/subscriptions/0/resourceGroups/test/providers/Microsoft.Storage/storageAccounts/devstoreaccount1',
    subject: `/blobServices/default/containers/${path.replace('/', '/blobs/')}`,
    eventType,
    eventTime: new Date().toISOString(),
    dataVersion: '',
    metadataVersion: '1',
    data: { api: 'PutBlob', blobType: 'BlockBlob', eTag: etag, contentLength: size, ...data },
  };
}

export class DrivenEngine extends Engine {
  async #send(method, path, body, headers) {
    const response = await fetch(`${this.url}/${path}`, {
      method,
      headers: { 'content-type': 'application/json', ...headers },
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = text && response.headers.get('content-type')?.includes('json');
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  }

  #bodyOf({ status, body }) {
    if (status < 300) return body;
    throw new Error(
      [`${status}: ${JSON.stringify(body)}`, ...this.logs.slice(-5), this.hostLog.slice(-2000)].join('\n'),
    );
  }

  request(method, path, body, headers) {
    return this.#send(method, `api/${path}`, body, headers);
  }

  /** The body of a request that must succeed. */
  async ok(method, path, body) {
    return this.#bodyOf(await this.request(method, path, body));
  }

  /** The Durable extension's own API, as in `durable('POST', 'instances/train_<pipeline>_<run>/terminate')`. */
  durable(method, path, body) {
    return this.#send(method, `runtime/webhooks/durabletask/${path}`, body);
  }

  /** Runs a timer's function now, to its end. */
  async fireTimer(name) {
    this.#bodyOf(await this.#send('POST', `admin/functions/${name}`));
  }

  /** A job's last answer. */
  async settled(path) {
    for (; ; await sleep(POLL_MS)) {
      const answer = await this.request('GET', path);
      if (answer.status !== 202) return answer;
    }
  }

  async upload(path, content) {
    await this.blobs.write(path, Buffer.from(content));
    return this.blobs.info(path);
  }

  /** Delivers an event to the webhook of the `blobs` or the `eventgrid` extension. */
  async deliver(event, extension) {
    const name = extension === 'blobs' ? 'Host.Functions.onSmallFile' : 'onLargeFile';
    const url = `${this.blobs.url.replace(/\/?$/, '/')}${encodeURI(event.subject.replace(/^.*?containers\/(.*?)\/blobs/, '$1'))}`;
    const events = [{ ...event, data: { url, ...event.data } }];
    const path = `runtime/webhooks/${extension}?functionName=${name}`;
    this.#bodyOf(await this.#send('POST', path, events, { 'aeg-event-type': 'Notification' }));
  }

  /** Delivers a new blob's event where the templates' subscriptions would, unless `extension` says. */
  announce(blob, extension) {
    const isSmall = blob.size > 0 && blob.size <= limits.blobTriggerBytes;
    const forBlobTrigger = isSmall && blob.path.startsWith('incoming/') && this.storage === this.hostStorage;
    return this.deliver(blobEvent(blob), extension ?? (forBlobTrigger ? 'blobs' : 'eventgrid'));
  }

  async drop(path, content, extension) {
    const blob = await this.upload(path, content);
    await this.announce(blob, extension);
    return blob;
  }

  /** Stores a pipeline and some of its files, and starts a run. Gives the run's route. */
  async startRun(spec, files = {}) {
    await this.ok('PUT', `pipelines/${spec.name}`, spec);
    for (const [name, content] of Object.entries(files)) await this.upload(`datasets/${spec.name}/${name}`, content);
    return `pipelines/${spec.name}/runs/${(await this.ok('POST', `pipelines/${spec.name}/runs`, {})).run}`;
  }

  /** The summary of a run that must succeed. */
  async trained(run) {
    return this.#bodyOf(await this.settled(run)).summary;
  }

  async train(spec, files) {
    return this.trained(await this.startRun(spec, files));
  }

  /** Waits for a dropped file's scoring to succeed, and gives it with the text of its `scores`. */
  async scored(pipeline, name) {
    for (; ; await sleep(POLL_MS)) {
      const { scorings } = await this.ok('GET', `pipelines/${pipeline}/scorings?limit=200`);
      const found = scorings.find(({ file }) => file.name === name);
      if (!found) continue;
      const scoring = this.#bodyOf(await this.settled(`pipelines/${pipeline}/scorings/${found.id}`));
      return { ...scoring, scores: Buffer.from(await this.blobs.read(scoring.outputs.scores)).toString() };
    }
  }
}
