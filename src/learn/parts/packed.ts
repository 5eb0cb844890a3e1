import { bytesOf, numbersIn } from '../../core/numbers.ts';

/** Doubles as base64: exact, and half the size of their digits. */
export type Packed = string;

export const pack = (numbers: Float64Array): Packed => Buffer.from(bytesOf(numbers)).toString('base64');
export const unpack = (packed: Packed): Float64Array => numbersIn(new Uint8Array(Buffer.from(packed, 'base64')));
