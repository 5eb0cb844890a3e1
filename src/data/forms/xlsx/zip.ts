import { Readable } from 'node:stream';
import yauzl, { type Entry } from 'yauzl';
import { messageOf } from '../../../core/errors.ts';
import { readRange, streamRange } from '../../bytes.ts';
import type { ByteSource } from '../../contract.ts';
import { damaged } from '../recognise.ts';

export interface Archive {
  /** The unpacked size of each member, by its name in lower case. */
  sizes: Map<string, number>;
  text(name: string): AsyncIterable<string>;
}

const MOST_MEMBERS = 10_000;
/** The directory is read in many small steps, nearly always within the file's last bytes. */
const TAIL_BYTES = 2 ** 18;

export async function openArchive(source: ByteSource): Promise<Archive> {
  const tailStart = Math.max(0, source.size - TAIL_BYTES);
  const tail = await readRange(source, tailStart, source.size);
  let storageFault: unknown;
  async function* range(start: number, end: number): AsyncGenerator<Uint8Array> {
    try {
      if (start >= tailStart) yield tail.subarray(start - tailStart, end - tailStart);
      else yield* streamRange(source, start, Math.min(end, source.size));
    } catch (error) {
      storageFault = error;
      throw error;
    }
  }
  class SourceReader extends yauzl.RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(range(start, end), { objectMode: false });
    }
  }
  const blame = (error: unknown): unknown => storageFault ?? damaged(source.name, 'xlsx', messageOf(error));
  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(new SourceReader(), source.size, { autoClose: false });
    const entries = new Map<string, Entry>();
    for await (const entry of zip.eachEntry()) {
      if (entries.set(entry.fileName.toLowerCase(), entry).size === MOST_MEMBERS) break;
    }
    return {
      sizes: new Map([...entries].map(([name, entry]) => [name, entry.uncompressedSize])),
      async *text(name) {
        try {
          const entry = entries.get(name);
          if (!entry) throw new Error(`it has no ${name}`);
          const decoder = new TextDecoder();
          for await (const chunk of await zip.openReadStreamPromise(entry))
            yield decoder.decode(chunk, { stream: true });
        } catch (error) {
          throw blame(error);
        }
      },
    };
  } catch (error) {
    throw blame(error);
  }
}
