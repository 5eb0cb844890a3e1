// Prints the seconds of a process's first fit, which also compiles the kernels and the code around them.
import { BOOSTING, fitOurs } from './learners.js';
import { small } from './shapes-synthetic.js';

const dataset = small();
console.log(fitOurs(dataset, dataset.targets[0], 'gbt', BOOSTING).seconds);
