#!/usr/bin/env node
import { exitAfter } from './exit.ts';
import { program } from './program.ts';

await exitAfter(program.parseAsync());
