import { command, version } from './command.ts';

command('promote', 'make a version the champion', 'promote houses 3 --reason "Better on last month"')
  .argument('<pipeline>')
  .argument('<n>', "the version's number", version)
  .option('--reason <text>', 'kept in the history')
  .action(async (pipeline, number, flags) => (await import('../champion.ts')).promote(pipeline, number, flags));

command('rollback <pipeline>', 'go back to the champion before this one', 'rollback houses')
  .option('--reason <text>', 'kept in the history')
  .action(async (pipeline, flags) => (await import('../champion.ts')).rollback(pipeline, flags));

command('compare', 'measure two versions on the same rows', 'compare houses 2 3', 'compare houses 2 3 --data june.csv')
  .argument('<pipeline>')
  .argument('<a>', "a version's number", version)
  .argument('<b>', 'another', version)
  .option('--data <path...>', "labelled files, folders or Delta tables (default: the later version's test rows)")
  .option('--source <name>', "read --data in this source of the app's settings, and upload nothing")
  .action(async (pipeline, a, b, flags) => (await import('../compare.ts')).compare(pipeline, [a, b], flags));

command(
  'label <pipeline> <file>',
  'match a file of keys and labels with what was predicted',
  'label houses sold.csv',
).action(async (pipeline, file, flags) => (await import('../label.ts')).label(pipeline, file, flags));

command(
  'history <pipeline>',
  'chart real performance, volume, rejects and drift over time',
  'history houses --out houses.html',
)
  .option('--out <file>', "write the pipeline's page here")
  .action(async (pipeline, flags) => (await import('../label.ts')).history(pipeline, flags));
