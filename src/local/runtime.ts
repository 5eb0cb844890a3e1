// Plays the Node worker's part for @azure/functions: takes the app's registrations, and invokes them.
import { randomUUID } from 'node:crypto';
import Module from 'node:module';

/** A binding's value, in the shape in which host and worker exchange it. */
export interface TypedData {
  string?: string;
  json?: string;
  bytes?: Uint8Array;
  http?: object;
}

export interface Binding {
  type: string;
  route?: string;
  methods?: string[];
  authLevel?: string;
  schedule?: string;
  path?: string;
}

export interface RegisteredFunction {
  name: string;
  trigger: Binding;
}

export type Log = (level: string, message: string) => void;

interface Registration extends RegisteredFunction {
  bindings: Record<string, Binding>;
  callback: unknown;
}

interface ProgrammingModel {
  getInvocationModel(context: object): {
    getArguments(): Promise<{ context: unknown; inputs: unknown[] }>;
    invokeFunction(context: unknown, inputs: unknown[], callback: unknown): Promise<unknown>;
    getResponse(context: unknown, result: unknown): Promise<{ returnValue?: TypedData | null }>;
  };
}

/** What an invocation needs to know of its host. */
export interface Surroundings {
  /** Where the Durable client finds the host; ends in "/". */
  durableUrl: string;
  log: Log;
}

const registrations = new Map<string, Registration>();
let model: ProgrammingModel;

const core = {
  setProgrammingModel(offered: ProgrammingModel): void {
    model = offered;
  },
  registerFunction({ name, bindings }: Pick<Registration, 'name' | 'bindings'>, callback: unknown): void {
    if (registrations.has(name)) throw new Error(`Two functions are named "${name}".`);
    const trigger = Object.values(bindings).find(({ type }) => type.endsWith('Trigger')) as Binding;
    registrations.set(name, { name, bindings, trigger, callback });
  },
  registerHook: () => ({ dispose: () => undefined }),
  log: () => undefined,
};

/** Loads the unmodified app. The real worker, too, supplies `@azure/functions-core` by intercepting `require`. */
export async function loadApp(entry?: string): Promise<RegisteredFunction[]> {
  const { require } = Module.prototype;
  Module.prototype.require = function (this: Module, id: string): unknown {
    return id === '@azure/functions-core' ? core : require.call(this, id);
  };
  // biome-ignore lint/style/noRestrictedImports: named, so that the command's bundle holds the app and one pool.
  await (entry ? import(entry) : import('../../functions/index.ts')).finally(() => {
    Module.prototype.require = require;
  });
  return [...registrations.values()];
}

export async function invoke(
  { durableUrl, log }: Surroundings,
  name: string,
  data: TypedData,
  triggerMetadata: Record<string, TypedData> = {},
): Promise<TypedData | undefined> {
  const registration = registrations.get(name);
  if (!registration) throw new Error(`The app has no function "${name}".`);
  const { bindings, trigger, callback } = registration;
  const managementUrls = { id: 'INSTANCEID', statusQueryGetUri: `${durableUrl}instances/INSTANCEID` };
  const client = {
    json: JSON.stringify({ taskHubName: 'local', creationUrls: {}, managementUrls, rpcBaseUrl: durableUrl }),
  };
  const inputData = Object.entries(bindings).flatMap(([bindingName, binding]) => {
    if (binding === trigger) return { name: bindingName, data };
    return binding.type === 'durableClient' ? { name: bindingName, data: client } : [];
  });
  const invocation = model.getInvocationModel({
    invocationId: randomUUID(),
    metadata: { name, bindings },
    request: { inputData, triggerMetadata },
    log: (level: string, _category: string, message: string) => log(level, message),
  });
  const { context, inputs } = await invocation.getArguments();
  const result = await invocation.invokeFunction(context, inputs, callback);
  return (await invocation.getResponse(context, result)).returnValue ?? undefined;
}
