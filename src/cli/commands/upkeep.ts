import { Option } from 'commander';
import { runStates, scoringStates } from '../../documents/job.ts';
import { command, version } from './command.ts';

const stateOption = (states: readonly string[]): Option =>
  new Option('--state <state>', 'only those in this state').choices(states);

command('runs <pipeline>', 'list the training runs', 'runs houses', 'runs houses --state failed')
  .addOption(stateOption(runStates))
  .action(async (pipeline, flags) => (await import('../upkeep.ts')).runs(pipeline, flags));

command('scorings <pipeline>', 'list the scorings', 'scorings houses --state failed')
  .addOption(stateOption(scoringStates))
  .action(async (pipeline, flags) => (await import('../upkeep.ts')).scorings(pipeline, flags));

command('retry <pipeline> [scoring]', 'try the failed scorings again, or one of them', 'retry houses').action(
  async (pipeline, id, flags) => (await import('../upkeep.ts')).retry(pipeline, id, flags),
);

command('delete <pipeline>', 'delete a pipeline with all its files, or one version', 'delete houses --version 2 --yes')
  .option('--version <n>', 'only this version', version)
  .option('--yes', 'go ahead; it cannot be undone')
  .action(async (pipeline, flags) => (await import('../upkeep.ts')).remove(pipeline, flags));
