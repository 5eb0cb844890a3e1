// A built app on Microsoft's engine: the C# host in ../host, its one Node worker, and Azurite.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../../dist/src/store/connect.js';
import { containers } from '../../../dist/src/store/layout.js';
import { buildProject, quietDotnet } from '../../../scripts/dotnet.js';
import { startStorage } from './storage.js';

const checkout = resolve(import.meta.dirname, '../../..');

export const buildHost = () => buildProject(join(import.meta.dirname, '../host'));

export class Engine {
  /** The app's log lines. */
  logs = [];
  /** Every invocation so far, as `{ name, state }`, where the state is running, succeeded or failed. */
  invocations = [];
  /** What the SDK and its extensions warned of. */
  hostLog = '';
  #options;
  #azurite;
  #host;
  #workerPid;

  /**
   * `root` is a built checkout, by default this one or that in FANFOLD_ENGINE_APP. `settings` are app settings, or a
   * function that gives them. Timers keep their schedules only with `timers`; `fireTimer` works either way.
   */
  constructor({ root = process.env.FANFOLD_ENGINE_APP ?? checkout, settings = {}, timers = false } = {}) {
    this.#options = { root, settings, timers };
  }

  /** Starts the host, with changed options if any. Storage and the address outlive a host. */
  async start(changes = {}) {
    const { root, settings, timers } = Object.assign(this.#options, changes);
    const built = await buildHost();
    this.#azurite ??= await startStorage();
    const own = typeof settings === 'function' ? await settings(this.#azurite.connectionString) : settings;
    this.hostStorage = this.#azurite.connectionString;
    this.storage = own.FANFOLD_DATA ?? this.hostStorage;
    this.blobs = await connect(this.storage);
    await Promise.all(containers.map((name) => this.blobs.createContainer(name)));

    // Nothing else is inherited: by some variables the extensions conclude that they are in Azure.
    const env = {
      ...quietDotnet,
      PATH: process.env.PATH,
      DOTNET_ROOT: process.env.DOTNET_ROOT,
      DOTNET_EnableDiagnostics: '0',
      FUNCTIONS_WORKER_RUNTIME: 'node',
      AzureWebJobsStorage: this.hostStorage,
      FANFOLD_WORKERS: '2',
      ENGINE_TIMERS: String(timers),
      ...own,
    };
    const port = this.url ? new URL(this.url).port : '0';
    const worker = [process.execPath, join(import.meta.dirname, 'worker.js'), join(root, 'dist/functions/index.js')];
    this.#host = spawn('dotnet', [join(built, 'EngineHost.dll'), port, join(root, 'host.json'), ...worker], { env });
    this.url = await this.#follow(this.#host);
    return this;
  }

  #follow(host) {
    const running = new Map();
    host.stderr.setEncoding('utf8').on('data', (text) => {
      this.hostLog += text;
    });
    return new Promise((listening, failed) => {
      createInterface(host.stdout).on('line', (line) => {
        if (!line.endsWith('}') || host.killed) return;
        const news = JSON.parse(line);
        if (news.listening) listening(news.listening);
        if (news.worker) this.#workerPid = news.worker;
        if (news.log) this.logs.push(news.log);
        if (news.started) {
          running.set(news.started, { name: news.name, state: 'running' });
          this.invocations.push(running.get(news.started));
        }
        if (news.ended) running.get(news.ended).state = news.failed ? 'failed' : 'succeeded';
      });
      host.once('exit', () => {
        for (const invocation of running.values()) if (invocation.state === 'running') invocation.state = 'failed';
        failed(new Error(`The host ended:\n${this.hostLog}`));
      });
    });
  }

  /** The invocations of a function, or those of them that are in a state. */
  invoked(name, state) {
    return this.invocations.filter((each) => each.name === name && (!state || each.state === state));
  }

  /** The ids of the worker's child processes. */
  children() {
    const { stdout, error } = spawnSync('pgrep', ['-P', String(this.#workerPid)], { encoding: 'utf8' });
    if (error) throw error;
    return stdout.split('\n').filter(Boolean).map(Number);
  }

  /** The processor time of the worker and its living children. */
  cpuSeconds() {
    const pids = [this.#workerPid, ...this.children()].join();
    const times = spawnSync('ps', ['-o', 'time=', '-p', pids], { encoding: 'utf8' }).stdout.match(/[\d:.]+/g);
    const inSeconds = (time) => time.split(':').reduce((seconds, part) => 60 * seconds + Number(part), 0);
    return times.reduce((total, time) => total + inSeconds(time), 0);
  }

  killChildren() {
    const children = this.children();
    if (children.length > 0) spawnSync('kill', ['-KILL', ...children.map(String)]);
  }

  /** The host starts another. */
  async killWorker() {
    const pid = this.#workerPid;
    process.kill(pid, 'SIGKILL');
    while (this.#workerPid === pid) await sleep(20);
  }

  /** As when an instance is lost. `start` brings another. */
  async killHost() {
    if (this.#host?.exitCode !== null || this.#host.killed) return;
    const exited = once(this.#host, 'exit');
    this.#host.kill('SIGKILL');
    if (this.#workerPid) spawnSync('kill', ['-KILL', String(this.#workerPid)]);
    await exited;
  }

  async stop() {
    await this.killHost();
    await this.#azurite?.stop();
  }
}
