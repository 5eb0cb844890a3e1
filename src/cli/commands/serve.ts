import { command, port } from './command.ts';

command(
  'serve',
  'run the routes, the blob watch and the timers on loopback',
  'serve',
  'serve --port 8080 --storage-port 10000 --key secret',
)
  .option('--port <n>', 'port of the routes; 0 picks a free one', port, 7071)
  .option('--storage-port <n>', 'port of the storage emulator; 0 picks a free one', port, 0)
  .action(async (flags) => (await import('../serve.ts')).serve(flags));
