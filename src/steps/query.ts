import { queryParquet } from '../data/query.ts';
import { resolveVersion } from '../store/champion.ts';
import { Artifacts } from '../store/layout.ts';
import type { App } from './app.ts';
import { blobSource } from './tasks.ts';

export type QueryResult = { version: number } & Awaited<ReturnType<typeof queryParquet>>;

export async function queryVersion(
  { blobs }: App,
  { pipeline, ...request }: { pipeline: string; sql: string; version?: number; maxRows?: number },
): Promise<QueryResult> {
  const version = await resolveVersion(blobs, pipeline, request.version);
  const parts = await blobs.list(new Artifacts(version).part('rows/'));
  const sources = parts.map((part) => blobSource(blobs, part.path, { ...part, name: part.path }));
  return { version: version.version, ...(await queryParquet(sources, request.sql, { maxRows: request.maxRows })) };
}
