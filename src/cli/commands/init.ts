import { Option } from 'commander';
import { command } from './command.ts';

command('init <file>', 'print a pipeline file for a table', 'init houses.csv --label price > houses.json')
  .requiredOption('--label <column>', 'the column to predict')
  .option('--name <name>', "the pipeline's name (default: from the file's)")
  .addOption(
    new Option('--task <task>', "default: judged by the label's values").choices(['classification', 'regression']),
  )
  .addOption(
    new Option('--effort <effort>', 'how much work the drafted models may take')
      .choices(['quick', 'normal', 'best'])
      .default('normal'),
  )
  .action(async (file, flags) => (await import('../init.ts')).init(file, flags));
