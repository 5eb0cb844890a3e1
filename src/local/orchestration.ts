// Plays the Durable extension's part for one instance: replay, carry out the new actions, record them, replay again.
import { messageOf } from '../core/errors.ts';

/** The SDK's numbers for the actions and events that the app uses. */
const actionTypes = { activityWithRetry: 1, child: 2, all: 12 };
const events = { started: 0, taskDone: 5, taskFailed: 6, childDone: 8, childFailed: 9, timerFired: 11, replay: 12 };

interface Action {
  actionType: number;
  functionName: string;
  input: unknown;
  compoundActions: Action[];
  retryOptions: { firstRetryIntervalInMilliseconds: number; maxNumberOfAttempts: number; backoffCoefficient?: number };
}

interface ReplayState {
  isDone: boolean;
  /** All since the start, without ids. */
  actions: Action[][];
  output?: unknown;
  customStatus?: unknown;
}

/** Triggers and results are JSON text. */
export interface Executors {
  pause(ms: number): Promise<unknown>;
  orchestrator(name: string, trigger: string): Promise<string>;
  activity(name: string, input: unknown): Promise<string>;
}

export class Orchestration {
  readonly name: string;
  readonly instanceId: string;
  readonly input: unknown;
  readonly history: object[] = [];
  customStatus: unknown = null;
  readonly #executors: Executors;
  /** The SDK numbers tasks as it meets them in the history, so an id is taken in the same tick as its event. */
  #nextId = 0;

  constructor(executors: Executors, name: string, instanceId: string, input: unknown) {
    this.#executors = executors;
    this.name = name;
    this.instanceId = instanceId;
    this.input = input;
  }

  /** Resolves with the orchestrator's output. */
  async run(): Promise<unknown> {
    this.#record(events.replay);
    this.#record(events.started);
    for (let performed = 0; ; performed++) {
      const state = await this.#replay(performed > 0);
      this.customStatus = state.customStatus ?? null;
      if (state.isDone) return state.output ?? null;
      const action = state.actions.flat()[performed];
      if (!action) throw new Error(`${this.name} waits for a task that it never scheduled.`);
      const opening = this.#record(events.replay);
      await this.#perform(action);
      // This is the time that the orchestrator sees when it wakes.
      opening.Timestamp = new Date().toISOString();
    }
  }

  #record(EventType: number, fields: object = {}): { Timestamp: string } {
    const event = { EventType, EventId: -1, IsPlayed: false, Timestamp: new Date().toISOString(), ...fields };
    this.history.push(event);
    return event;
  }

  async #replay(isReplaying: boolean): Promise<ReplayState> {
    const { history, instanceId, input } = this;
    const trigger = {
      history,
      instanceId,
      input,
      isReplaying,
      upperSchemaVersion: 1,
      upperSchemaVersionNew: 2,
      maximumShortTimerDuration: '6.00:00:00',
      longRunningTimerIntervalDuration: '3.00:00:00',
    };
    try {
      return JSON.parse(await this.#executors.orchestrator(this.name, JSON.stringify(trigger)));
    } catch (error) {
      throw new Error(messageOf(error).split('$OutOfProcData$')[0].trim());
    }
  }

  async #perform(action: Action): Promise<void> {
    if (action.actionType === actionTypes.all)
      await Promise.all(action.compoundActions.map((part) => this.#perform(part)));
    else if (action.actionType === actionTypes.child) await this.#runChild(action);
    else if (action.actionType === actionTypes.activityWithRetry) await this.#runActivity(action);
    else throw new Error(`The local host cannot perform Durable actions of type ${action.actionType}.`);
  }

  async #runChild({ functionName, input }: Action): Promise<void> {
    const TaskScheduledId = this.#nextId++;
    try {
      const output = await new Orchestration(
        this.#executors,
        functionName,
        `${this.instanceId}:${TaskScheduledId}`,
        input,
      ).run();
      this.#record(events.childDone, { TaskScheduledId, Result: JSON.stringify(output) });
    } catch (error) {
      this.#record(events.childFailed, { TaskScheduledId, Reason: messageOf(error), Details: '' });
    }
  }

  async #runActivity({ functionName, input, retryOptions }: Action): Promise<void> {
    const { maxNumberOfAttempts, firstRetryIntervalInMilliseconds, backoffCoefficient = 1 } = retryOptions;
    for (let attempt = 1; attempt <= maxNumberOfAttempts; attempt++) {
      const TaskScheduledId = this.#nextId++;
      try {
        this.#record(events.taskDone, { TaskScheduledId, Result: await this.#executors.activity(functionName, input) });
        return;
      } catch (error) {
        this.#record(events.taskFailed, { TaskScheduledId, Reason: messageOf(error), Details: '' });
      }
      // The SDK expects a timer after the last attempt too.
      const TimerId = this.#nextId++;
      if (attempt < maxNumberOfAttempts)
        await this.#executors.pause(firstRetryIntervalInMilliseconds * backoffCoefficient ** (attempt - 1));
      this.#record(events.timerFired, { TimerId });
    }
  }
}
