import type { TokenCredential } from '@azure/identity';
import { BlobServiceClient, newPipeline, type Pipeline } from '@azure/storage-blob';
import { setting, settingNames } from '../core/settings.ts';
import { Blobs } from './blobs.ts';
import { EMULATOR_ACCOUNT, emulatorConnectionString } from './emulator.ts';
import { type Patience, retryPolicy } from './retries.ts';

export interface ConnectOptions {
  /** Who reaches a URL that has no SAS; by default, the signed-in user. */
  identity?: () => Promise<TokenCredential>;
  patience?: Partial<Patience>;
}

async function signedInUser(): Promise<TokenCredential> {
  const { DefaultAzureCredential } = await import('@azure/identity');
  return new DefaultAzureCredential({ managedIdentityClientId: setting('clientId') });
}

/** The managed identity where the host itself uses one. On a user's machine, the user. */
export async function appIdentity(): Promise<TokenCredential> {
  if (setting('connectionString')) return signedInUser();
  const { ManagedIdentityCredential } = await import('@azure/identity');
  return new ManagedIdentityCredential({ clientId: setting('clientId') });
}

/** An account with a hierarchical namespace serves the same files at its blob endpoint. */
export const blobHost = (host: string): string => host.replace(/^([^.]+(?:\.z\d+)?)\.dfs\./i, '$1.blob.');

async function endpointOf(
  storage: string,
  identity: () => Promise<TokenCredential>,
): Promise<{ url: string; credential?: BlobServiceClient['credential'] }> {
  if (!/^https?:\/\//i.test(storage)) return BlobServiceClient.fromConnectionString(storage);
  const url = new URL(storage);
  url.host = blobHost(url.host);
  if (url.searchParams.has('sig')) return { url: url.href };
  if (url.protocol === 'http:' && url.pathname.startsWith(`/${EMULATOR_ACCOUNT}`))
    return endpointOf(emulatorConnectionString(storage), identity);
  return { url: url.href, credential: await identity() };
}

/** `storage` is a connection string, a blob service URL with a SAS, or a plain one to reach under an identity. */
export async function connect(storage: string, options: ConnectOptions = {}): Promise<Blobs> {
  const { url, credential } = await endpointOf(storage, options.identity ?? signedInUser);
  const pipeline: Pipeline = newPipeline(credential, { retryOptions: { maxTries: 1 } });
  pipeline.factories.push(retryPolicy(options.patience));
  return new Blobs(new BlobServiceClient(url, pipeline));
}

/** The account of Fanfold's containers: FANFOLD_DATA's if that is set, else the host's. */
export async function connectData(hostStorage: string): Promise<Blobs> {
  const data = setting('data')?.trim();
  if (!data) return connect(hostStorage, { identity: appIdentity });
  const unusable = new Error(
    `${settingNames.data} must be a storage account's URL, such as https://<account>.blob.core.windows.net, with no ` +
      'container in it, or a connection string.',
  );
  if (/^https:\/\/[^/]+\.(blob|dfs)\.[^/?]+\/[^?]/i.test(data)) throw unusable;
  // The SDK's own complaint could quote the setting, which may hold a key.
  return connect(data, { identity: appIdentity }).catch(() => Promise.reject(unusable));
}

/** The app's own containers. The host's account is found as the Functions host finds it. */
export async function connectFromSettings(): Promise<Blobs> {
  const account = setting('accountName');
  const host =
    setting('connectionString') ??
    setting('blobServiceUri') ??
    (account && `https://${account}.blob.core.windows.net`) ??
    setting('data');
  if (!host) throw new Error(`Set ${settingNames.connectionString} or ${settingNames.blobServiceUri}.`);
  return connectData(host);
}
