import type { InputFile } from './contract.ts';

/** A finding about a whole file that only some of its pieces need. The first to need it leaves it for the others. */
export async function oncePerFile<T extends object>(
  { scratch }: InputFile,
  name: string,
  work: () => Promise<T>,
): Promise<T> {
  const found = await scratch.find(name);
  if (found) return JSON.parse(Buffer.from(found).toString());
  const result = await work();
  await scratch.put(name, Buffer.from(JSON.stringify(result)));
  return result;
}
