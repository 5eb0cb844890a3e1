import { afterEach, expect, test, vi } from 'vitest';
import { createCache } from '../../src/core/cache.ts';

afterEach(() => vi.useRealTimers());

test('a cache drops the least recently used, the expired and the failed', async () => {
  vi.useFakeTimers();
  const cache = createCache(2, 1000);
  const loads = [];
  const get = (key) => cache.get(key, async () => loads.push(key));
  for (const key of 'abacab') await get(key);
  vi.advanceTimersByTime(1000);
  await get('b');
  await expect(cache.get('d', () => Promise.reject(new Error('no')))).rejects.toThrow('no');
  await get('d');
  expect(loads.join('')).toBe('abcbbd');
});
