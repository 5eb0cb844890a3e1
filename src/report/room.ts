export { type Quota as Room, renderWithin } from './quota.ts';
