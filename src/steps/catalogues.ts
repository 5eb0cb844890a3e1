import type { Catalogue, Handler } from './catalogue.ts';
import { labellingSteps } from './labels/steps.ts';
import { requestSteps } from './requests.ts';
import { scoringSteps } from './score/steps.ts';
import { trainingSteps } from './train/steps.ts';

const steps: Catalogue = { ...trainingSteps, ...scoringSteps, ...labellingSteps, ...requestSteps };

export async function loadStep(name: string): Promise<Handler<unknown, unknown>> {
  if (!Object.hasOwn(steps, name)) throw new Error(`No catalogue has the step "${name}".`);
  return (await steps[name]()) as Handler<unknown, unknown>;
}
