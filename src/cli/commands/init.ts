import { Option } from 'commander';
import { command } from './command.ts';

command(
  'init <path>',
  'print a pipeline file for a file, a folder or a Delta table',
  'init houses.csv --label price > houses.json',
  'init bare.csv --label price --header city,area,price --missing -999 > houses.json',
)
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
  .option('--sheet <name>', "a workbook's sheet (default: the first that has the label)")
  .option('--encoding <name>', 'the code page of text that is not Unicode, such as windows-1250 or gbk')
  .option('--header <a,b,...>', 'column names, for a file that has no header', (names) =>
    names.split(',').map((name) => name.trim()),
  )
  .option('--missing <values...>', 'further spellings of a missing value')
  .action(async (path, flags) => (await import('../init.ts')).init(path, flags));
