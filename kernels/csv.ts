// The byte loops of reading and writing CSV. Each takes addresses, and leaves whatever is unusual to its caller.
export { numberDistinct, parseNumbers } from './csv/cells';
export { formatNumbers } from './csv/digits';
export { scanRows } from './csv/scan';
export { findUnsafeLines, joinFields } from './csv/write';
