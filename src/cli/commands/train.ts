import { command } from './command.ts';

command(
  'train <spec>',
  'upload data, train, and show the leaderboard; <spec> is a pipeline file or the name of a shipped one',
  'train houses.json --data houses.csv',
  'train taxi-yellow --data 2019/ --test 2020-01.parquet --report taxi.html',
)
  .option('--data <path...>', "files or folders to train on (default: the spec's own, already in storage)")
  .option('--test <path...>', 'files or folders of test rows')
  .option('--join <path...>', 'files or folders for data.join')
  .option('--report <file>', 'write the HTML report here')
  .action(async (spec, flags) => (await import('../train.ts')).train(spec, flags));
