import { Readable } from 'node:stream';
import { formatCount, listOf } from '../core/text.ts';
import type { ChampionHistory } from '../documents/champion.ts';
import type { Version } from '../documents/version.ts';
import { noChampion } from '../store/champion.ts';
import { pipelinePath } from './client.ts';
import { prepareOutput, save } from './files.ts';
import { type Whereabouts, withSession } from './session.ts';
import { answer, tell } from './terminal.ts';

type ExportFlags = Whereabouts & { out: string; version?: number; model?: string[] };

export async function exportModels(pipeline: string, flags: ExportFlags): Promise<void> {
  const { out, model: asked = [] } = flags;
  await prepareOutput(out);
  return withSession(flags, async ({ client }) => {
    const version =
      flags.version ?? (await client.json<ChampionHistory>('GET', pipelinePath(pipeline, '/champion'))).champion;
    if (version === null) throw noChampion(pipeline);
    const path = pipelinePath(pipeline, `/versions/${version}`);
    const query = asked.length > 0 ? `?${new URLSearchParams({ models: asked.join(',') })}` : '';
    const graph = await client.bytes(`${path}/onnx${query}`);
    await save(out, Readable.from([graph]));

    const { targets, features, spec } = await client.json<Version>('GET', path);
    const bests = Object.entries(targets).map(([target, { best }]) => [target, best]);
    const models = Object.fromEntries([...bests, ...asked.map((each) => each.split(':'))]);
    const derived = features.map(({ name }) => name).filter((name) => Object.hasOwn(spec.derive, name));
    const result = { pipeline, version, out, bytes: graph.length, models, derived };
    answer(flags, result, () => `Wrote version ${version} to ${out}: ${formatCount(graph.length)} bytes of ONNX.`);
    if (derived.length > 0) tell(`The caller must derive ${listOf(derived)} first. The graph's metadata has the SQL.`);
    for (const [target, { best, interval }] of Object.entries(targets)) {
      if (interval && models[target] !== best)
        tell(`The interval of "${target}" belongs to "${best}", and is left out.`);
    }
  });
}
