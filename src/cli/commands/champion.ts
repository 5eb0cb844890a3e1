import { command, version } from './command.ts';

command('promote', 'make a version the champion', 'promote houses 3 --reason "Better on last month"')
  .argument('<pipeline>')
  .argument('<n>', "the version's number", version)
  .option('--reason <text>', 'kept in the history')
  .action(async (pipeline, number, flags) => (await import('../champion.ts')).promote(pipeline, number, flags));

command('rollback <pipeline>', 'go back to the champion before this one', 'rollback houses')
  .option('--reason <text>', 'kept in the history')
  .action(async (pipeline, flags) => (await import('../champion.ts')).rollback(pipeline, flags));
