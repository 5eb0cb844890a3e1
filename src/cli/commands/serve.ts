import { command, port, wholeNumber } from './command.ts';

command(
  'serve',
  'run the routes, the blob watch and the timers on loopback',
  'serve',
  'serve --port 8080 --storage-port 10000 --key secret',
)
  .option('--port <n>', 'port of the routes; 0 picks a free one', port, 7071)
  .option('--storage-port <n>', 'port of the storage emulator; 0 picks a free one', port, 0)
  .action(async (flags) => (await import('../serve.ts')).serve(flags));

command(
  'doctor',
  'try a running app, and name the first thing that is wrong',
  'doctor --url https://NAME.azurewebsites.net',
)
  .option('--wait <seconds>', 'how long to wait for an event, a run or a scoring', wholeNumber(1, 3600), 180)
  .action(async (flags) => (await import('../doctor.ts')).doctor(flags));
