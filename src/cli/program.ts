// Each import adds its commands, in the order in which --help lists them.
import './commands/init.ts';
import './commands/train.ts';
import './commands/score.ts';
import './commands/serve.ts';
import './commands/versions.ts';
import './commands/champion.ts';
import './commands/upkeep.ts';

export { program } from './commands/command.ts';
