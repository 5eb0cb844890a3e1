import { createCache } from '../core/cache.ts';
import { InputError } from '../core/errors.ts';
import { suggest } from '../core/text.ts';
import type { Version } from '../documents/version.ts';
import { metadataOf } from '../export/metadata.ts';
import { type ExportedTarget, obstacleTo, toOnnx } from '../export/onnx.ts';
import { Inexpressible } from '../export/scope.ts';
import { ranked } from '../metrics/selection.ts';
import { readVersion } from '../store/versions.ts';
import type { App } from './app.ts';
import { partsOf, type VersionParts } from './score/stored-version.ts';

interface ExportRequest {
  pipeline: string;
  version: number;
  /** In place of a target's best, each as "target:model". */
  models?: string[];
}

/** A version's models as one ONNX graph. */
export async function exportVersion(app: App, request: ExportRequest): Promise<Uint8Array> {
  const version = await readVersion(app.blobs, request.pipeline, request.version);
  const parts = partsOf(app.blobs, version, createCache(Number.POSITIVE_INFINITY));
  const chosen = chooseModels(version, request.models ?? []);
  app.adviseOnLimit('Export a smaller model, with --model TARGET:MODEL.');
  const targets = await Promise.all(Object.entries(chosen).map(([target, name]) => openTarget(parts, target, name)));
  const features = version.features.map((each) => ({ ...each, exact: version.spec.columns[each.name]?.exact }));
  try {
    return toOnnx(version.pipeline, features, targets, metadataOf(version, chosen));
  } catch (error) {
    if (!(error instanceof Inexpressible)) throw error;
    const refusals = await Promise.all(Object.entries(chosen).map(([target, name]) => refusalOf(parts, target, name)));
    throw new InputError(refusals.flat().join(' '), 'conflict');
  }
}

function chooseModels({ targets }: Version, asked: string[]): Record<string, string> {
  const chosen = Object.fromEntries(Object.entries(targets).map(([target, { best }]) => [target, best]));
  for (const [target, name] of asked.map((each) => each.split(':'))) {
    if (!Object.hasOwn(targets, target)) {
      throw new InputError(`The version has no target "${target}". ${suggest(target, Object.keys(targets))}`);
    }
    const names = Object.keys(targets[target].models);
    if (!names.includes(name))
      throw new InputError(`The target "${target}" has no model "${name}". ${suggest(name, names)}`);
    chosen[target] = name;
  }
  return chosen;
}

/** An interval belongs to the best model alone. */
async function openTarget(parts: VersionParts, target: string, name: string): Promise<ExportedTarget> {
  const { classes, models, best, interval } = parts.version.targets[target];
  return {
    name: target,
    model: await parts.model({ target, name }),
    classes,
    threshold: models[name].threshold,
    interval: interval && name === best ? await parts.interval(target) : undefined,
  };
}

/** If the model cannot be exported: why, and the best of the target's others that can. */
async function refusalOf(parts: VersionParts, target: string, name: string): Promise<string[]> {
  const obstacle = obstacleTo(await parts.model({ target, name }));
  if (!obstacle) return [];
  const refusal = `The model "${name}" of "${target}" cannot be exported: ${obstacle.message}.`;
  const { models, metric } = parts.version.targets[target];
  const others = Object.entries(models)
    .filter(([other]) => other !== name)
    .map(([other, { cvMean }]) => ({ other, mean: cvMean, loss: null }));
  for (const { other } of ranked(others, metric)) {
    if (obstacleTo(await parts.model({ target, name: other }))) continue;
    return [refusal, `The best that can is "${other}": ask for it with --model ${target}:${other}.`];
  }
  return [refusal, `No other model of that target can either. Add one ${obstacle.remedy}.`];
}
