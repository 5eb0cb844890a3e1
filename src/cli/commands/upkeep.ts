import { command } from './command.ts';

command('runs <pipeline>', 'list the training runs', 'runs houses').action(async (pipeline, flags) =>
  (await import('../upkeep.ts')).runs(pipeline, flags),
);
