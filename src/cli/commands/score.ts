import { Option } from 'commander';
import { command, version } from './command.ts';

command(
  'score <pipeline> <path>',
  'score a file, a folder or a Delta table',
  'score houses new.xlsx --out scores.csv --rejects rejects.csv',
  'score houses new.csv --out why.parquet --explain',
  'score houses listings/2026 --source lake --out scores.parquet',
)
  .requiredOption('--out <file>', 'write the scores here')
  .option('--source <name>', "read <path> in this source of the app's settings, and upload nothing")
  .option('--rejects <file>', 'write the rejected rows here, as CSV')
  .addOption(
    new Option('--format <format>', "default: by --out's extension, or else the pipeline's").choices([
      'csv',
      'parquet',
      'jsonl',
    ]),
  )
  .option('--all-models', 'add the predictions of every model')
  .option('--version <n>', 'use this version and not the champion', version)
  .option('--explain', "add each feature's contribution")
  .action(async (pipeline, file, flags) => (await import('../score.ts')).score(pipeline, file, flags));
