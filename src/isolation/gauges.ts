/** Where each limit lies in the memory that a child shares with its watchdog. A limit of 0 is none. */
export const slots = { memoryMb: 0, sqlMemoryMb: 1, sqlCpuCentiseconds: 2 };

export const heldMb = (): number => process.memoryUsage.rss() / 2 ** 20;

export function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}
