import type { App } from './app.ts';

export type Handler<Input, Reply> = (app: App, input: Input) => Promise<Reply>;

/** Steps by name. Each loads its code when it is first run, which keeps it out of every cold start. */
export type Catalogue = Record<string, () => Promise<Handler<never, unknown>>>;
