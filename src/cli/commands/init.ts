import { Option } from 'commander';
import { command } from './command.ts';

command('init <file>', 'print a pipeline file for a table', 'init houses.csv --label price > houses.json')
  .requiredOption('--label <column>', 'the column to predict')
  .option('--name <name>', "the pipeline's name (default: from the file's)")
  .addOption(
    new Option('--task <task>', "default: judged by the label's values").choices(['classification', 'regression']),
  )
  .action(async (file, { label, name, task }) => (await import('../init.ts')).init(file, { label, name, task }));
