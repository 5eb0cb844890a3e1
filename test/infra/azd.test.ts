import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read, root } from './project.ts';

const project = read('azure.yaml');
const [app, events] = project.infra.layers;
const [service] = Object.keys(project.services);

test('azd up deploys the code between the two layers', () => {
  const steps = project.workflows.up.map(({ azd }) => azd);
  expect(steps).toEqual([`provision ${app.name}`, `deploy ${service}`, `provision ${events.name}`]);
});

test('azd packages with the script of `npm run package`', () => {
  const { run } = project.services[service].hooks.prepackage;
  expect(read('package.json').scripts.package).toBe(`node ${run}`);
  expect(existsSync(join(root, run))).toBe(true);
});

test('the workflow gives azd each variable that the templates take', () => {
  const taken = JSON.stringify(read(app.path, 'main.parameters.json')).match(/FANFOLD_\w+/g);
  expect(Object.keys(read('.github/workflows/deploy.yml').jobs.deploy.env)).toEqual(expect.arrayContaining(taken));
});
