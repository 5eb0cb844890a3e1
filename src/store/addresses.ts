import { unescape as decodeLeniently } from 'node:querystring';
import { blobHost } from './connect.ts';

/** A place in a storage account. */
export interface Address {
  /** The account's name. */
  account: string;
  /** What `connect` takes to reach the account. It may hold a secret. */
  storage: string;
  /** Container first, decoded. */
  path: string;
}

/** An emulator has the account's name in its path, where Azure has it in the host's. */
const isPathStyle = ({ hostname }: URL): boolean => /^([\d.]+|\[.*\]|[^.]+|host\.docker\.internal)$/.test(hostname);

/** Reads a blob or dfs URL, or one of Hadoop's: abfss://container@account.dfs.core.windows.net/folder. */
export function addressOf(url: URL): Address | undefined {
  const path = decodeLeniently(url.pathname).slice(1);
  const account = url.hostname.split('.')[0].toLowerCase();
  if (/^(abfs|wasb)s?:$/.test(url.protocol) && url.username)
    return { account, storage: `https://${blobHost(url.host)}/${url.search}`, path: `${url.username}/${path}` };
  if (!/^https?:$/.test(url.protocol)) return undefined;
  const origin = `${url.protocol}//${blobHost(url.host)}`;
  if (!isPathStyle(url)) return { account, storage: `${origin}/${url.search}`, path };
  const [named, ...rest] = path.split('/');
  return { account: named, storage: `${origin}/${named}${url.search}`, path: rest.join('/') };
}

/** Reads a source's setting: a URL, or a connection string with `Path=<container>/<folder>` among its parts. */
export function sourceAddress(text: string): Omit<Address, 'account'> | undefined {
  if (/^\w+:\/\//.test(text)) return URL.canParse(text) ? addressOf(new URL(text)) : undefined;
  const parts = text.split(';');
  const path = parts.find((part) => /^\s*Path=/i.test(part));
  if (!path) return undefined;
  return { storage: parts.filter((part) => part !== path).join(';'), path: path.replace(/^[^=]*=\/?/, '') };
}
