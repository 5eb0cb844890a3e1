// Places to read from, as stores that have no way to write and no way out of their folder.
import { createCache } from '../core/cache.ts';
import { InputError } from '../core/errors.ts';
import { listOf } from '../core/text.ts';
import { type FileStore, listSome, type StoredFile, staysInside } from '../lake/file-store.ts';
import { addressOf, sourceAddress } from './addresses.ts';
import { BlobChangedError, type BlobInfo, type Blobs, isFolder } from './blobs.ts';
import { appIdentity, connect } from './connect.ts';

const SETTING_PREFIX = 'FANFOLD_SOURCE_';
const SHORT_PAGE = 25;

interface Access {
  blobs(): Promise<Blobs>;
  /** Container first, with a final "/". */
  folder: string;
  /** What messages show in the place of `folder`. */
  label: string;
  /** Puts storage's error in the user's terms. */
  explain(error: unknown, name: string): unknown;
}

function storeOn({ blobs, folder, label, explain }: Access): FileStore {
  let account: string | undefined;
  async function reach(name: string): Promise<Blobs> {
    if (!staysInside(name)) {
      const rule = 'Use a name without a leading "/", "..", "\\" or control characters.';
      throw new InputError(`${JSON.stringify(name)} is not a name inside ${label}. ${rule}`);
    }
    const reached = await blobs();
    account ??= addressOf(new URL(reached.url))?.account;
    return reached;
  }
  const fileOf = ({ path, etag, size, modified }: BlobInfo): StoredFile => ({
    name: path.slice(folder.length),
    etag,
    size,
    modified,
  });
  return {
    describe: (name) => label + name,
    async info(name) {
      try {
        const blob = await (await reach(name)).info(folder + name);
        return blob && !isFolder(blob) ? fileOf(blob) : undefined;
      } catch (error) {
        throw explain(error, name);
      }
    },
    async *list(prefix, few) {
      try {
        for await (const blob of (await reach(prefix)).scan(folder + prefix, few ? SHORT_PAGE : undefined))
          if (!isFolder(blob)) yield fileOf(blob);
      } catch (error) {
        throw explain(error, prefix);
      }
    },
    async *stream({ name, etag }, start, end) {
      try {
        yield* (await reach(name)).stream(folder + name, etag, start, end);
      } catch (error) {
        throw explain(error, name);
      }
    },
    nameAt(url) {
      const address = addressOf(url);
      const isInside = address && address.account === account && address.path.startsWith(folder);
      return isInside ? address.path.slice(folder.length) : undefined;
    },
  };
}

/** A folder in Fanfold's own containers, such as "datasets/taxi/". */
export function ownStore(blobs: Blobs, folder: string): FileStore {
  return storeOn({ blobs: async () => blobs, folder, label: folder, explain: (error) => error });
}

const sourceSettings = (): string[] =>
  Object.keys(process.env).filter((key) => key.toUpperCase().startsWith(SETTING_PREFIX) && process.env[key]);

export function sourceNames(): string[] {
  return sourceSettings()
    .map((key) => key.slice(SETTING_PREFIX.length).toLowerCase())
    .sort();
}

function settingOf(source: string): string {
  const wanted = SETTING_PREFIX + source.toUpperCase();
  const key = sourceSettings().find((candidate) => candidate.toUpperCase() === wanted);
  if (key) return key;
  const known = sourceNames().length > 0 ? `It has ${listOf(sourceNames(), 30)}` : 'It has none';
  throw new InputError(
    `The app has no source "${source}". ${known}; to add this one, set ${wanted} to the URL of a container or folder.`,
  );
}

function unusable(key: string): InputError {
  return new InputError(
    `${key} is not the address of a container or folder. Set it to a URL such as ` +
      'https://<account>.blob.core.windows.net/<container>/<folder> or abfss://<container>@<account>.dfs.core.windows.net/<folder>.',
  );
}

/** Only a status and a code are passed on: storage's own words can quote a signed URL. */
function explainFor(key: string, storage: string): Access['explain'] {
  const remedy = /[?&;=]sig=/.test(storage)
    ? 'Give it a SAS that has not expired and may read and list'
    : /AccountKey=/i.test(storage)
      ? 'Check the account key in it'
      : "Give the app's identity (on your own machine, yourself) the role Storage Blob Data Reader on its container";
  return (error, name) => {
    if (error instanceof InputError) return error;
    if (error instanceof BlobChangedError) return new BlobChangedError(`${key}/${name} changed or went away.`);
    const { statusCode, code, name: kind } = error as { statusCode?: number; code?: string; name?: string };
    const cause = [statusCode, code ?? (statusCode ? undefined : kind)].filter(Boolean).join(' ');
    if (statusCode === 401 || statusCode === 403) {
      const firewall = "and check that the account's firewall admits the app";
      return new RefusedError(`Storage refused to let ${key} be read (${cause}). ${remedy}, ${firewall}.`);
    }
    if (code === 'BlobArchived') return new InputError(`${key}/${name} is in the archive tier. Rehydrate it first.`);
    if (code === 'ENOTFOUND' || statusCode === 400)
      return new InputError(`${key} names no account or container that can be found (${cause}). Check its URL.`);
    if (/Authentication|Credential/.test(String(kind)))
      return new Error(`No identity could sign in to read ${key}. On your own machine, run "az login".`);
    return new Error(`Reading ${key}/${name} failed (${cause}). Check that its account can be reached.`);
  };
}

class RefusedError extends InputError {}

/** A SAS or an access list may cover just the source's folder; what lies around it is then not known. */
function blindWhereRefused(store: FileStore): FileStore {
  return {
    ...store,
    async *list(prefix, few) {
      try {
        yield* store.list(prefix, few);
      } catch (error) {
        if (!(error instanceof RefusedError)) throw error;
      }
    },
  };
}

const accounts = createCache<Blobs>(32);

/** The container or folder that FANFOLD_SOURCE_<NAME> names. */
export function sourceStore(source: string): FileStore {
  const key = settingOf(source);
  const address = sourceAddress(String(process.env[key]).trim());
  const folder = address?.path.replace(/\/*$/, '/') ?? '';
  const container = folder.slice(0, folder.indexOf('/') + 1);
  if (!address || container.length < 2 || !staysInside(folder)) throw unusable(key);
  const { storage } = address;
  const blobs = (): Promise<Blobs> =>
    accounts.get(storage, () => connect(storage, { identity: appIdentity }).catch(() => Promise.reject(unusable(key))));
  const access = { blobs, explain: explainFor(key, storage) };
  const around = blindWhereRefused(storeOn({ ...access, folder: container, label: container }));
  return {
    ...storeOn({ ...access, folder, label: `${key}/` }),
    outer: { store: around, prefix: folder.slice(container.length) },
  };
}

/** Lists a source and reads a byte of it, or says what stands in the way. */
export async function checkSource(source: string): Promise<void> {
  const store = sourceStore(source);
  const files = await listSome(store, '', SHORT_PAGE);
  if (files.length === 0)
    throw new InputError(`${store.describe('')} holds no files, or its container does not exist. Check its URL.`);
  const file = files.find(({ size }) => size > 0);
  if (file) for await (const _byte of store.stream(file, 0, 1));
}
